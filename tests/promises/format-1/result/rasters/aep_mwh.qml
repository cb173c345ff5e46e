<?xml version='1.0' encoding='utf-8'?>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer band="1" opacity="1" alphaBand="-1" type="singlebandpseudocolor" classificationMin="10000.0" classificationMax="58000.0">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="10000.0" maximumValue="58000.0">
          <item value="10000" label="10,000 MWh/year" color="#440154" alpha="255" />
          <item value="14800" label="14,800 MWh/year" color="#482374" alpha="255" />
          <item value="19600" label="19,600 MWh/year" color="#404387" alpha="255" />
          <item value="24400" label="24,400 MWh/year" color="#345e8d" alpha="255" />
          <item value="29200" label="29,200 MWh/year" color="#29788e" alpha="255" />
          <item value="34000" label="34,000 MWh/year" color="#20908c" alpha="255" />
          <item value="38800" label="38,800 MWh/year" color="#22a784" alpha="255" />
          <item value="43600" label="43,600 MWh/year" color="#44be70" alpha="255" />
          <item value="48400" label="48,400 MWh/year" color="#79d151" alpha="255" />
          <item value="53200" label="53,200 MWh/year" color="#bdde26" alpha="255" />
          <item value="58000" label="58,000 MWh/year" color="#fde724" alpha="255" />
          <rampLegendSettings useContinuousLegend="0" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>