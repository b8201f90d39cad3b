"use strict";
// The page is whole without this script, which only adds the filter.
const form = document.getElementById("filter");

function matches(finding, words) {
  for (const name of ["severity", "rule", "file"]) {
    const wanted = form.elements[name].value;
    if (wanted && finding.dataset[name] !== wanted) return false;
  }
  const heading = finding.closest("article").querySelector("header");
  const text = `${heading.textContent} ${finding.textContent}`.toLowerCase();
  return words.every((word) => text.includes(word));
}

function filter() {
  const words = form.elements.text.value.toLowerCase().split(/\s+/).filter(Boolean);
  const isChosen = ["severity", "rule", "file"].some((name) => form.elements[name].value);
  let shown = 0;
  for (const finding of document.querySelectorAll(".finding")) {
    finding.hidden = !matches(finding, words);
    if (!finding.hidden) shown += 1;
  }
  for (const article of document.querySelectorAll("article")) {
    const text = article.querySelector(".finding") ? "" : article.textContent.toLowerCase();
    const fitsWithoutFindings = !isChosen && words.every((word) => text.includes(word));
    article.hidden = !article.querySelector(".finding:not([hidden])") && !fitsWithoutFindings;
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
  form.addEventListener("change", filter);
  form.addEventListener("submit", (event) => event.preventDefault());
  form.querySelector("button").addEventListener("click", showAll);
  // A link must not lead to a finding that the filter hides.
  document.addEventListener("click", (event) => {
    const target = event.target.closest("a")?.hash.slice(1);
    if (target && document.getElementById(target)?.closest("[hidden]")) showAll();
  });
  filter();
}
