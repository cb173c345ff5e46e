<?xml version='1.0' encoding='utf-8'?>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer band="1" opacity="1" alphaBand="-1" type="singlebandpseudocolor" classificationMin="0.0" classificationMax="75.0">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="0.0" maximumValue="75.0">
          <item value="0" label="0.0 MW" color="#440154" alpha="255" />
          <item value="7.5" label="7.5 MW" color="#482374" alpha="255" />
          <item value="15" label="15.0 MW" color="#404387" alpha="255" />
          <item value="22.5" label="22.5 MW" color="#345e8d" alpha="255" />
          <item value="30" label="30.0 MW" color="#29788e" alpha="255" />
          <item value="37.5" label="37.5 MW" color="#20908c" alpha="255" />
          <item value="45" label="45.0 MW" color="#22a784" alpha="255" />
          <item value="52.5" label="52.5 MW" color="#44be70" alpha="255" />
          <item value="60" label="60.0 MW" color="#79d151" alpha="255" />
          <item value="67.5" label="67.5 MW" color="#bdde26" alpha="255" />
          <item value="75" label="75.0 MW" color="#fde724" alpha="255" />
          <rampLegendSettings useContinuousLegend="0" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>