<?xml version='1.0' encoding='utf-8'?>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer band="1" opacity="1" alphaBand="-1" type="paletted">
      <colorPalette>
        <paletteEntry value="1" label="Mine, 100 m hub, onshore" color="#e69f00" alpha="255" />
        <paletteEntry value="2" label="4000 kW turbine, 100 m hub, onshore" color="#56b4e9" alpha="255" />
        <paletteEntry value="3" label="IEA_Reference_15MW_240, 150 m hub, fixed offshore, AC" color="#0b4f8a" alpha="255" />
        <paletteEntry value="4" label="IEA_Reference_15MW_240, 150 m hub, fixed offshore, DC" color="#009e73" alpha="255" />
        <paletteEntry value="5" label="IEA_Reference_15MW_240, 150 m hub, floating offshore, AC" color="#cc79a7" alpha="255" />
        <paletteEntry value="6" label="IEA_Reference_15MW_240, 150 m hub, floating offshore, DC" color="#f0e442" alpha="255" />
      </colorPalette>
    </rasterrenderer>
  </pipe>
</qgis>