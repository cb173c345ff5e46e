<?xml version='1.0' encoding='utf-8'?>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer band="1" opacity="1" alphaBand="-1" type="singlebandpseudocolor" classificationMin="0" classificationMax="1">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="0" maximumValue="1">
          <item value="0" label="0.00" color="#00224d" alpha="255" />
          <item value="0.1" label="0.10" color="#083370" alpha="255" />
          <item value="0.2" label="0.20" color="#35456c" alpha="255" />
          <item value="0.3" label="0.30" color="#4e566c" alpha="255" />
          <item value="0.4" label="0.40" color="#666970" alpha="255" />
          <item value="0.5" label="0.50" color="#7c7b78" alpha="255" />
          <item value="0.6" label="0.60" color="#948e77" alpha="255" />
          <item value="0.7" label="0.70" color="#aea271" alpha="255" />
          <item value="0.8" label="0.80" color="#c8b765" alpha="255" />
          <item value="0.9" label="0.90" color="#e4ce51" alpha="255" />
          <item value="1" label="1.00" color="#fde737" alpha="255" />
          <rampLegendSettings useContinuousLegend="0" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>