// Leaflet would look for its marker's images beside its script.
L.Icon.Default.imagePath = " ";
L.Icon.Default.mergeOptions({
  iconUrl: "images/marker-icon.png",
  iconRetinaUrl: "images/marker-icon-2x.png",
  shadowUrl: "images/marker-shadow.png",
});
