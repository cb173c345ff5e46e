<?xml version='1.0' encoding='utf-8'?>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer band="1" opacity="1" alphaBand="-1" type="singlebandpseudocolor" classificationMin="0.44" classificationMax="0.55">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="0.44" maximumValue="0.55">
          <item value="0.44" label="0.440" color="#440154" alpha="255" />
          <item value="0.451" label="0.451" color="#482374" alpha="255" />
          <item value="0.462" label="0.462" color="#404387" alpha="255" />
          <item value="0.473" label="0.473" color="#345e8d" alpha="255" />
          <item value="0.484" label="0.484" color="#29788e" alpha="255" />
          <item value="0.495" label="0.495" color="#208f8c" alpha="255" />
          <item value="0.506" label="0.506" color="#22a784" alpha="255" />
          <item value="0.517" label="0.517" color="#44be70" alpha="255" />
          <item value="0.528" label="0.528" color="#79d151" alpha="255" />
          <item value="0.539" label="0.539" color="#bdde26" alpha="255" />
          <item value="0.55" label="0.550" color="#fde724" alpha="255" />
          <rampLegendSettings useContinuousLegend="0" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>