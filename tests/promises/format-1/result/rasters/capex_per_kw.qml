<?xml version='1.0' encoding='utf-8'?>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer band="1" opacity="1" alphaBand="-1" type="singlebandpseudocolor" classificationMin="1300.0" classificationMax="5900.0">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="1300.0" maximumValue="5900.0">
          <item value="1300" label="1,300 USD/kW" color="#fde724" alpha="255" />
          <item value="1760" label="1,760 USD/kW" color="#bdde26" alpha="255" />
          <item value="2220" label="2,220 USD/kW" color="#79d151" alpha="255" />
          <item value="2680" label="2,680 USD/kW" color="#44be70" alpha="255" />
          <item value="3140" label="3,140 USD/kW" color="#22a784" alpha="255" />
          <item value="3600" label="3,600 USD/kW" color="#208f8c" alpha="255" />
          <item value="4060" label="4,060 USD/kW" color="#29788e" alpha="255" />
          <item value="4520" label="4,520 USD/kW" color="#345e8d" alpha="255" />
          <item value="4980" label="4,980 USD/kW" color="#404387" alpha="255" />
          <item value="5440" label="5,440 USD/kW" color="#482374" alpha="255" />
          <item value="5900" label="5,900 USD/kW" color="#440154" alpha="255" />
          <rampLegendSettings useContinuousLegend="0" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>