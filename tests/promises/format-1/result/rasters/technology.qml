<?xml version='1.0' encoding='utf-8'?>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer band="1" opacity="1" alphaBand="-1" type="paletted">
      <colorPalette>
        <paletteEntry value="1" label="onshore" color="#e69f00" alpha="255" />
        <paletteEntry value="2" label="fixed" color="#56b4e9" alpha="255" />
        <paletteEntry value="3" label="floating" color="#0b4f8a" alpha="255" />
      </colorPalette>
    </rasterrenderer>
  </pipe>
</qgis>