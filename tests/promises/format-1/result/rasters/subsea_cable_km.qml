<?xml version='1.0' encoding='utf-8'?>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer band="1" opacity="1" alphaBand="-1" type="singlebandpseudocolor" classificationMin="0.0" classificationMax="35.0">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="0.0" maximumValue="35.0">
          <item value="0" label="0.0 km" color="#440154" alpha="255" />
          <item value="3.5" label="3.5 km" color="#482374" alpha="255" />
          <item value="7" label="7.0 km" color="#404387" alpha="255" />
          <item value="10.5" label="10.5 km" color="#345e8d" alpha="255" />
          <item value="14" label="14.0 km" color="#29788e" alpha="255" />
          <item value="17.5" label="17.5 km" color="#20908c" alpha="255" />
          <item value="21" label="21.0 km" color="#22a784" alpha="255" />
          <item value="24.5" label="24.5 km" color="#44be70" alpha="255" />
          <item value="28" label="28.0 km" color="#79d151" alpha="255" />
          <item value="31.5" label="31.5 km" color="#bdde26" alpha="255" />
          <item value="35" label="35.0 km" color="#fde724" alpha="255" />
          <rampLegendSettings useContinuousLegend="0" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>