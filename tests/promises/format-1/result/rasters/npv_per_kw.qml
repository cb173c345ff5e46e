<?xml version='1.0' encoding='utf-8'?>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer band="1" opacity="1" alphaBand="-1" type="singlebandpseudocolor" classificationMin="-3000.0" classificationMax="2900.0">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="-3000.0" maximumValue="2900.0">
          <item value="-3000" label="-3,000 USD/kW" color="#440154" alpha="255" />
          <item value="-2410" label="-2,410 USD/kW" color="#482374" alpha="255" />
          <item value="-1820" label="-1,820 USD/kW" color="#404387" alpha="255" />
          <item value="-1230" label="-1,230 USD/kW" color="#345e8d" alpha="255" />
          <item value="-640" label="-640 USD/kW" color="#29788e" alpha="255" />
          <item value="-50" label="-50 USD/kW" color="#20908c" alpha="255" />
          <item value="540" label="540 USD/kW" color="#22a784" alpha="255" />
          <item value="1130" label="1,130 USD/kW" color="#44be70" alpha="255" />
          <item value="1720" label="1,720 USD/kW" color="#79d151" alpha="255" />
          <item value="2310" label="2,310 USD/kW" color="#bdde26" alpha="255" />
          <item value="2900" label="2,900 USD/kW" color="#fde724" alpha="255" />
          <rampLegendSettings useContinuousLegend="0" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>