// The page's notebook, with the reader's changes. It needs no server, so it can rescue unsaved text.

const tagsOf = (cell) => cell.metadata.tags ?? [];

function codeCell(cell, i) {
  // An unfinished answer should not stop a run of the whole notebook.
  const metadata = cell.part ? { tags: ["raises-exception"] } : {};
  return {
    cell_type: "code",
    id: `yours-${i}`,
    metadata,
    source: cell.code,
    outputs: [],
    execution_count: null,
  };
}

export function withChanges(text, { cells, placeOf }) {
  const notebook = JSON.parse(text);
  const written = [];
  const left = new Set(cells.filter((cell) => cell.edited || !cell.added));
  const take = (belongs) => [...left].filter((cell) => belongs(cell) && left.delete(cell));
  const write = (cell) => written.push(codeCell(cell, written.length));

  // The solutions would replace the reader's names, so they are left out once there is an answer.
  const hasAnswers = [...left].some((cell) => cell.part);
  const isSolution = (cell, i, all) =>
    tagsOf(tagsOf(cell).includes("caption") ? all[i - 1] : cell).includes("solution");
  for (const stored of notebook.cells.filter((...cell) => !(hasAnswers && isSolution(...cell)))) {
    const [cell] = take(({ id, added }) => id === stored.id && !added);
    if (cell?.edited) {
      stored.source = cell.code;
      delete stored.metadata.jupyter; // which would fold the reader's code
    }
    if (cell?.steps().some((step) => step.code !== step.cell.original)) {
      Object.assign(stored, { outputs: [], execution_count: null });
    }
    written.push(stored);
    const ids = [stored.id, `work-${stored.id}`, `check-${stored.id}`];
    take(({ id, added, draft }) => ids.includes(added ? placeOf(draft) : id)).forEach(write);
  }

  // A raw cell does not run with the others.
  const others = [...take((cell) => cell.edited), ...cells.flatMap((cell) => cell.draft.earlier)];
  if (others.length) {
    written.push({
      cell_type: "markdown",
      id: "yours",
      metadata: {},
      source: "## Your other and earlier text",
    });
    others.forEach(({ code }, i) =>
      written.push({ cell_type: "raw", id: `other-${i}`, metadata: {}, source: code }),
    );
  }
  return `${JSON.stringify({ ...notebook, cells: written }, null, 1)}\n`;
}
