// While the book is being built, a chapter that has no figures yet reloads when they arrive.
if (document.querySelector(".scn-pending") && location.protocol !== "file:")
  setInterval(async () => {
    const text = await fetch(location.href).then((reply) => (reply.ok ? reply.text() : ""), () => "");
    const writing = document.activeElement?.closest(".scn-run-editor");
    if (text.includes("</html>") && !text.includes("scn-pending") && !writing) location.reload();
  }, 3000);
