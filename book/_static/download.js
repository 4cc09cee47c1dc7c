// Saves a page's source from file:// too. The extension downloads.py writes the scripts that call this.
window.saveSource = (name, text) => {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
};

document.addEventListener("click", (event) => {
  const button = event.target.closest?.("a.btn-download-source-button");
  if (button) {
    event.preventDefault();
    const script = document.createElement("script");
    script.src = `${button.href}.js`;
    script.onload = () => script.remove();
    document.head.append(script);
  }
});
