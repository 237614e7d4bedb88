// Marks the reader's place in the page's contents. The theme does so only while a heading is near
// the top of the screen, and so loses the place after a jump, or on the way back up.
"use strict";

(() => {
  // On a phone the theme moves these links into a dialog and back, so they are found only once.
  const links = [...document.querySelectorAll("#pst-page-toc-nav a")];
  const sections = links.map((link) =>
    document.getElementById(link.getAttribute("href")?.slice(1) ?? ""),
  );

  function follow() {
    const atEnd = scrollY > 0 && scrollY + innerHeight >= document.documentElement.scrollHeight - 1;
    const line = atEnd ? innerHeight : 0.3 * innerHeight;
    const current = links
      .filter((_, i) => (sections[i]?.getBoundingClientRect().top ?? line) < line)
      .pop();
    for (const link of links) {
      link.classList.toggle("active", link === current);
      link.ariaCurrent = link === current ? "true" : null;
      link.parentElement?.classList.toggle("active", link.parentElement.contains(current ?? null));
    }
  }

  addEventListener("scroll", follow, { passive: true });
  addEventListener("load", follow);
})();
