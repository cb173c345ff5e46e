<?xml version='1.0' encoding='utf-8'?>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer band="1" opacity="1" alphaBand="-1" type="singlebandpseudocolor" classificationMin="390.0" classificationMax="820.0">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="390.0" maximumValue="820.0">
          <item value="390" label="390 W/m2" color="#440154" alpha="255" />
          <item value="433" label="433 W/m2" color="#482374" alpha="255" />
          <item value="476" label="476 W/m2" color="#404387" alpha="255" />
          <item value="519" label="519 W/m2" color="#345e8d" alpha="255" />
          <item value="562" label="562 W/m2" color="#29788e" alpha="255" />
          <item value="605" label="605 W/m2" color="#20908c" alpha="255" />
          <item value="648" label="648 W/m2" color="#22a784" alpha="255" />
          <item value="691" label="691 W/m2" color="#44be70" alpha="255" />
          <item value="734" label="734 W/m2" color="#79d151" alpha="255" />
          <item value="777" label="777 W/m2" color="#bdde26" alpha="255" />
          <item value="820" label="820 W/m2" color="#fde724" alpha="255" />
          <rampLegendSettings useContinuousLegend="0" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>