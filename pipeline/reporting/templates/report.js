"use strict";

// Without case and accents, so that "jose" finds "José".
const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

for (const members of document.querySelectorAll(".members")) {
  const search = members.querySelector("input");
  const rows = [...members.querySelectorAll("tbody tr")];
  search.addEventListener("input", () => {
    const wanted = plain(search.value.trim());
    for (const row of rows) row.hidden = !plain(row.cells[0].textContent).includes(wanted);
    const found = rows.filter((row) => !row.hidden).length;
    members.querySelector("output").textContent = wanted && `${found} of ${rows.length} match.`;
  });
}

// A long name is cut off in its cell; pointing at it shows the rest.
document.addEventListener("mouseover", ({ target }) => {
  if (target.matches("bdi")) target.title = target.textContent;
});

function openLinkedGroup() {
  let details = document.getElementById(location.hash.slice(1))?.closest("details");
  for (; details; details = details.parentElement.closest("details")) details.open = true;
}
addEventListener("hashchange", openLinkedGroup);
openLinkedGroup();

addEventListener("beforeprint", () => {
  const closed = [...document.querySelectorAll("details:not([open])")];
  for (const details of closed) details.open = true;
  const restore = () => closed.forEach((details) => (details.open = false));
  addEventListener("afterprint", restore, { once: true });
});
