// Sphinx's own weights for a search, except that a heading which matches the whole query comes
// first. Otherwise "Lemma 5" ties with every page that has the word "Lemma" in a heading.
var Scorer = {
  score: ([docname, title, anchor, description, score, filename, kind]) =>
    kind === "title" ? score + 10 : score,
  objNameMatch: 11,
  objPartialMatch: 6,
  objPrio: { 0: 15, 1: 5, 2: -5 },
  objPrioDefault: 0,
  title: 15,
  partialTitle: 7,
  term: 5,
  partialTerm: 2,
};
