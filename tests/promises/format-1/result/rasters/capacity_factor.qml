<?xml version='1.0' encoding='utf-8'?>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer band="1" opacity="1" alphaBand="-1" type="singlebandpseudocolor" classificationMin="0.402" classificationMax="0.458">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="0.402" maximumValue="0.458">
          <item value="0.402" label="0.402" color="#440154" alpha="255" />
          <item value="0.4076" label="0.408" color="#482374" alpha="255" />
          <item value="0.4132" label="0.413" color="#404387" alpha="255" />
          <item value="0.4188" label="0.419" color="#345e8d" alpha="255" />
          <item value="0.4244" label="0.424" color="#29788e" alpha="255" />
          <item value="0.43" label="0.430" color="#20908c" alpha="255" />
          <item value="0.4356" label="0.436" color="#22a784" alpha="255" />
          <item value="0.4412" label="0.441" color="#44be70" alpha="255" />
          <item value="0.4468" label="0.447" color="#79d151" alpha="255" />
          <item value="0.4524" label="0.452" color="#bdde26" alpha="255" />
          <item value="0.458" label="0.458" color="#fde724" alpha="255" />
          <rampLegendSettings useContinuousLegend="0" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>