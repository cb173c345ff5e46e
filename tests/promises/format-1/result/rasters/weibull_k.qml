<?xml version='1.0' encoding='utf-8'?>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer band="1" opacity="1" alphaBand="-1" type="singlebandpseudocolor" classificationMin="2.09" classificationMax="2.19">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="2.09" maximumValue="2.19">
          <item value="2.09" label="2.09" color="#440154" alpha="255" />
          <item value="2.1" label="2.10" color="#482374" alpha="255" />
          <item value="2.11" label="2.11" color="#404387" alpha="255" />
          <item value="2.12" label="2.12" color="#345e8d" alpha="255" />
          <item value="2.13" label="2.13" color="#29788e" alpha="255" />
          <item value="2.14" label="2.14" color="#208f8c" alpha="255" />
          <item value="2.15" label="2.15" color="#22a784" alpha="255" />
          <item value="2.16" label="2.16" color="#44be70" alpha="255" />
          <item value="2.17" label="2.17" color="#79d151" alpha="255" />
          <item value="2.18" label="2.18" color="#bdde26" alpha="255" />
          <item value="2.19" label="2.19" color="#fde724" alpha="255" />
          <rampLegendSettings useContinuousLegend="0" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>