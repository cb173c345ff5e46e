<?xml version='1.0' encoding='utf-8'?>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer band="1" opacity="1" alphaBand="-1" type="singlebandpseudocolor" classificationMin="7.0" classificationMax="9.0">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="7.0" maximumValue="9.0">
          <item value="7" label="7.00 m/s" color="#440154" alpha="255" />
          <item value="7.2" label="7.20 m/s" color="#482374" alpha="255" />
          <item value="7.4" label="7.40 m/s" color="#404387" alpha="255" />
          <item value="7.6" label="7.60 m/s" color="#345e8d" alpha="255" />
          <item value="7.8" label="7.80 m/s" color="#29788e" alpha="255" />
          <item value="8" label="8.00 m/s" color="#20908c" alpha="255" />
          <item value="8.2" label="8.20 m/s" color="#22a784" alpha="255" />
          <item value="8.4" label="8.40 m/s" color="#44be70" alpha="255" />
          <item value="8.6" label="8.60 m/s" color="#79d151" alpha="255" />
          <item value="8.8" label="8.80 m/s" color="#bdde26" alpha="255" />
          <item value="9" label="9.00 m/s" color="#fde724" alpha="255" />
          <rampLegendSettings useContinuousLegend="0" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>