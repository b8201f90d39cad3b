"use strict";
// The page is whole without this script, which only adds the filter.
const form = document.getElementById("filter");

function matches(finding, words) {
  for (const name of ["severity", "rule", "file"]) {
    const wanted = form.elements[name].value;
    if (wanted && finding.dataset[name] !== wanted) return false;
  }
  const party = finding.closest(".party").querySelector("h3");
  const kind = finding.closest("article").querySelector("header");
  return holds([party, kind, finding], words);
}

function holds(elements, words) {
  const text = elements.map((element) => element?.textContent).join(" ").toLowerCase();
  return words.every((word) => text.includes(word));
}

function linksToAMatch(conversation) {
  const links = [...conversation.querySelectorAll("a")];
  return links.some((link) => !document.getElementById(link.hash.slice(1)).hidden);
}

function filter() {
  const words = form.elements.text.value.toLowerCase().split(/\s+/).filter(Boolean);
  const isChosen = ["severity", "rule", "file"].some((name) => form.elements[name].value);
  let shown = 0;
  for (const finding of document.querySelectorAll(".finding")) {
    finding.hidden = !matches(finding, words);
    if (!finding.hidden) shown += 1;
  }
  for (const conversation of document.querySelectorAll(".conversation")) {
    const fitsItself = !isChosen && holds([conversation], words);
    conversation.hidden = !fitsItself && !linksToAMatch(conversation);
  }
  const isFiltered = isChosen || words.length > 0;
  document.body.classList.toggle("filtered", isFiltered);
  for (const holder of document.querySelectorAll("article details, article, .party, #conversations")) {
    const match = holder.querySelector(":is(.finding, .conversation):not([hidden])");
    holder.hidden = isFiltered && !match;
  }
  // If the filter hides the open example, the folded ones that match take its place.
  for (const fold of document.querySelectorAll("article details")) {
    fold.open = fold.previousElementSibling.hidden && !fold.hidden;
  }
  const status = form.querySelector("output");
  const number = shown.toLocaleString(document.documentElement.lang);
  status.textContent = status.dataset.template.replace("%", number);
}

function showAll() {
  for (const field of form.querySelectorAll("select, input")) field.value = "";
  filter();
}

if (form) {
  form.hidden = false;
  form.addEventListener("input", filter);
  for (const list of form.querySelectorAll("select")) list.addEventListener("change", filter);
  form.addEventListener("submit", (event) => event.preventDefault());
  form.querySelector("button").addEventListener("click", showAll);
  // A link must not lead to a finding that is filtered out or folded.
  document.addEventListener("click", (event) => {
    const anchor = event.target.closest("a")?.hash.slice(1);
    const target = anchor && document.getElementById(anchor);
    if (!target) return;
    if (target.closest("[hidden]")) showAll();
    target.closest("details")?.setAttribute("open", "");
  });
  filter();
}
