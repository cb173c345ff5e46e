<?xml version='1.0' encoding='utf-8'?>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer band="1" opacity="1" alphaBand="-1" type="singlebandpseudocolor" classificationMin="30.0" classificationMax="160.0">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="30.0" maximumValue="160.0">
          <item value="30" label="30.0 USD/MWh" color="#fde724" alpha="255" />
          <item value="35.46673" label="35.5 USD/MWh" color="#bdde26" alpha="255" />
          <item value="41.92963" label="41.9 USD/MWh" color="#79d151" alpha="255" />
          <item value="49.57022" label="49.6 USD/MWh" color="#44be70" alpha="255" />
          <item value="58.60312" label="58.6 USD/MWh" color="#22a784" alpha="255" />
          <item value="69.28203" label="69.3 USD/MWh" color="#208f8c" alpha="255" />
          <item value="81.9069" label="81.9 USD/MWh" color="#29788e" alpha="255" />
          <item value="96.83233" label="96.8 USD/MWh" color="#345e8d" alpha="255" />
          <item value="114.4775" label="114.5 USD/MWh" color="#404387" alpha="255" />
          <item value="135.3381" label="135.3 USD/MWh" color="#482374" alpha="255" />
          <item value="160" label="160.0 USD/MWh" color="#440154" alpha="255" />
          <rampLegendSettings useContinuousLegend="0" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>