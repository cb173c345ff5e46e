<?xml version='1.0' encoding='utf-8'?>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer band="1" opacity="1" alphaBand="-1" type="singlebandpseudocolor" classificationMin="8.0" classificationMax="38.0">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="8.0" maximumValue="38.0">
          <item value="8" label="8.0 km" color="#440154" alpha="255" />
          <item value="11" label="11.0 km" color="#482374" alpha="255" />
          <item value="14" label="14.0 km" color="#404387" alpha="255" />
          <item value="17" label="17.0 km" color="#345e8d" alpha="255" />
          <item value="20" label="20.0 km" color="#29788e" alpha="255" />
          <item value="23" label="23.0 km" color="#20908c" alpha="255" />
          <item value="26" label="26.0 km" color="#22a784" alpha="255" />
          <item value="29" label="29.0 km" color="#44be70" alpha="255" />
          <item value="32" label="32.0 km" color="#79d151" alpha="255" />
          <item value="35" label="35.0 km" color="#bdde26" alpha="255" />
          <item value="38" label="38.0 km" color="#fde724" alpha="255" />
          <rampLegendSettings useContinuousLegend="0" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>