<?xml version='1.0' encoding='utf-8'?>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer band="1" opacity="1" alphaBand="-1" type="singlebandpseudocolor" classificationMin="0.0" classificationMax="130.0">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="0.0" maximumValue="130.0">
          <item value="0" label="0 m" color="#fde737" alpha="255" />
          <item value="13" label="13 m" color="#e4ce51" alpha="255" />
          <item value="26" label="26 m" color="#c8b765" alpha="255" />
          <item value="39" label="39 m" color="#aea271" alpha="255" />
          <item value="52" label="52 m" color="#948e77" alpha="255" />
          <item value="65" label="65 m" color="#7b7b77" alpha="255" />
          <item value="78" label="78 m" color="#666970" alpha="255" />
          <item value="91" label="91 m" color="#4e566c" alpha="255" />
          <item value="104" label="104 m" color="#35456c" alpha="255" />
          <item value="117" label="117 m" color="#083370" alpha="255" />
          <item value="130" label="130 m" color="#00224d" alpha="255" />
          <rampLegendSettings useContinuousLegend="0" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>