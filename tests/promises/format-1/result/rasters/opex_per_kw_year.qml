<?xml version='1.0' encoding='utf-8'?>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer band="1" opacity="1" alphaBand="-1" type="singlebandpseudocolor" classificationMin="30.0" classificationMax="140.0">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="30.0" maximumValue="140.0">
          <item value="30" label="30.0 USD/kW/year" color="#fde724" alpha="255" />
          <item value="41" label="41.0 USD/kW/year" color="#bdde26" alpha="255" />
          <item value="52" label="52.0 USD/kW/year" color="#79d151" alpha="255" />
          <item value="63" label="63.0 USD/kW/year" color="#44be70" alpha="255" />
          <item value="74" label="74.0 USD/kW/year" color="#22a784" alpha="255" />
          <item value="85" label="85.0 USD/kW/year" color="#208f8c" alpha="255" />
          <item value="96" label="96.0 USD/kW/year" color="#29788e" alpha="255" />
          <item value="107" label="107.0 USD/kW/year" color="#345e8d" alpha="255" />
          <item value="118" label="118.0 USD/kW/year" color="#404387" alpha="255" />
          <item value="129" label="129.0 USD/kW/year" color="#482374" alpha="255" />
          <item value="140" label="140.0 USD/kW/year" color="#440154" alpha="255" />
          <rampLegendSettings useContinuousLegend="0" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>