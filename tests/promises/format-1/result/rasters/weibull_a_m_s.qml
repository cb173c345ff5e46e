<?xml version='1.0' encoding='utf-8'?>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer band="1" opacity="1" alphaBand="-1" type="singlebandpseudocolor" classificationMin="7.9" classificationMax="10.2">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="7.9" maximumValue="10.2">
          <item value="7.9" label="7.90 m/s" color="#440154" alpha="255" />
          <item value="8.13" label="8.13 m/s" color="#482374" alpha="255" />
          <item value="8.36" label="8.36 m/s" color="#404387" alpha="255" />
          <item value="8.59" label="8.59 m/s" color="#345e8d" alpha="255" />
          <item value="8.82" label="8.82 m/s" color="#29788e" alpha="255" />
          <item value="9.05" label="9.05 m/s" color="#20908c" alpha="255" />
          <item value="9.28" label="9.28 m/s" color="#22a784" alpha="255" />
          <item value="9.51" label="9.51 m/s" color="#44be70" alpha="255" />
          <item value="9.74" label="9.74 m/s" color="#79d151" alpha="255" />
          <item value="9.97" label="9.97 m/s" color="#bdde26" alpha="255" />
          <item value="10.2" label="10.20 m/s" color="#fde724" alpha="255" />
          <rampLegendSettings useContinuousLegend="0" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>