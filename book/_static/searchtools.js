// Stands in for Sphinx's script of this name, which cannot show context to a page on a disk.
// booktools/site/search.py writes the passages, and Sphinx still supplies the stemmer and stop words.
const Search = (() => {
  const MOST_RESULTS = 40;
  const FORMULA = /\\\(.*?\\\)/g;
  // "B.2", "B2" and "2.1" are one word each, and "mean_interval" is two.
  const WORD = /\b[a-z]\.?\d+[a-z]?\b|\d+(?:\.\d+)?|\p{L}[\p{L}\p{M}\p{N}]*(?:['’]s\b)?/giu;
  const GREEK = {
    α: "alpha",
    β: "beta",
    δ: "delta",
    ε: "epsilon",
    η: "eta",
    λ: "lambda",
    μ: "mu",
    σ: "sigma",
  };
  const stems = new Map();

  function stem(written) {
    if (!stems.has(written)) {
      const word = written
        .toLowerCase()
        .replace(/[α-ω]/g, (letter) => GREEK[letter] ?? letter)
        .normalize("NFKD")
        .replace(/\p{M}|['’]s$|(?<=^[a-z])\./gu, "");
      const american = word.replace(/(?<=\w{3})is(?=(e|ed|es|ing|ation)$)/, "iz");
      stems.set(written, stopwords.includes(word) ? null : new Stemmer().stemWord(american));
    }
    return stems.get(written);
  }

  // Of a formula, only the Greek letters count.
  const GREEK_COMMAND = new RegExp(`\\\\(?:var)?(${Object.values(GREEK).join("|")})(?:_(\\d))?`, "g");
  const letters = (tex) =>
    ` ${[...tex.matchAll(GREEK_COMMAND)].map(([, name, index = ""]) => name + index).join(" ")} `;
  const words = (text) => (text.replace(FORMULA, letters).match(WORD) ?? []).map(stem).filter(Boolean);
  const joined = (text) =>
    (text.match(/\p{L}+-\p{L}+/gu) ?? []).map((word) => stem(word.replace("-", ""))).filter(Boolean);
  const hasPhrase = (text, query) => ` ${text.join(" ")} `.includes(` ${query.join(" ")} `);

  function assess(passage, query, { typed, isCode, matches, spare }) {
    const found = (text) => query.filter((asked) => text.some((word) => matches(word, asked))).length;
    const names = passage.names.map(words);
    const sentences = passage.sentences.map((text) => [...words(text), ...joined(text)]);
    if (found([...names.flat(), ...sentences.flat()]) < query.length - spare) return null;
    const fit = (text) => found(text) / query.length + (hasPhrase(text, query) ? 1 : 0);
    // A name counts for more the less it has beside the query.
    const named = Math.max(
      ...names.map((name) =>
        found(name) < query.length
          ? found(name) / query.length
          : 4 * fit(name) + 8 * Math.min(1, query.length / name.length),
      ),
    );
    const fits = sentences.map(fit);
    const best = Math.max(0, ...fits);
    const weight = { page: 1.25, result: 1.1, section: 1, folded: 0.5, code: 0.3, api: isCode ? 2 : 0.7 }[
      passage.kind
    ];
    const exact = passage.names.includes(typed.trim()) && /^\(/.test(typed) ? 8 : 0; // "(B.2)" is not Lemma B.2
    const score = weight * (named + exact + best + Math.log1p(fits.filter((value) => value >= 1).length) / 2);
    return { passage, score, context: passage.sentences[named >= 4 ? 0 : fits.indexOf(best)] ?? "" };
  }

  function element(tag, className, ...children) {
    const made = Object.assign(document.createElement(tag), { className });
    made.append(...children);
    return made;
  }

  // Formulas are left for MathJax, and the words that were asked for are marked.
  function marked(text, isAsked) {
    const pieces = text.split(new RegExp(`(${FORMULA.source}|${WORD.source})`, "giu"));
    return pieces.map((piece, i) => {
      if (i % 2 === 0) return piece;
      return piece.startsWith("\\(")
        ? element("span", "math", piece)
        : isAsked(stem(piece))
          ? element("mark", "", piece)
          : piece;
    });
  }

  function show(passages, typed) {
    const query = words(typed.replace(/\b(wl|winsorlib)\.(\w+\.)*(?=\w)/g, ""));
    const isCode = /\w_\w|\b(wl|winsorlib)\./.test(typed);
    const search = (matches, spare = 0) => ({
      matches,
      hits: passages
        .map((passage) => assess(passage, query, { typed, isCode, matches, spare }))
        .filter(Boolean),
    });
    let { hits, matches } = query.length ? search((word, asked) => word === asked) : { hits: [] };
    if (query.length && !hits.length) ({ hits, matches } = search((word, asked) => word.startsWith(asked)));
    const partial = query.length > 1 && !hits.length;
    if (partial) ({ hits, matches } = search((word, asked) => word === asked, Math.floor(query.length / 2)));
    const isAsked = (word) => word && query.some((asked) => matches(word, asked));
    const items = hits
      .sort((one, other) => other.score - one.score)
      .slice(0, MOST_RESULTS)
      .map(({ passage, context }) => {
        const link = Object.assign(element("a", "", ...marked(passage.title, () => false)), {
          href: passage.address,
        });
        const line =
          passage.kind === "folded"
            ? ["In a hint or a solution, which is folded."]
            : marked(context, isAsked);
        return element(
          "li",
          "",
          link,
          element("span", "search-page", passage.page),
          element("p", "context", ...line),
        );
      });
    const count =
      hits.length > MOST_RESULTS ? `The best ${MOST_RESULTS} of ${hits.length}` : hits.length || "No";
    const summary = element(
      "p",
      "search-summary",
      `${count} ${hits.length === 1 ? "result" : "results"} for ${partial && hits.length ? "some words of " : ""}“${typed}”.`,
    );
    summary.role = "status";
    const results = document.getElementById("search-results");
    results.append(summary, element("ul", "search", ...items));
    addEventListener("load", () =>
      MathJax.startup.promise.then(() =>
        MathJax.typesetPromise([...results.querySelectorAll(".math:not(:has(mjx-container))")]),
      ),
    );
  }

  return {
    setIndex(passages) {
      document.addEventListener("DOMContentLoaded", () => {
        const typed = new URLSearchParams(location.search).get("q") ?? "";
        document.querySelectorAll("input[name=q]").forEach((box) => (box.value = typed));
        if (typed.trim()) show(passages, typed);
      });
    },
  };
})();
