// The page of a function that was made cheaper: before and after, and what is known of the change.
{
  const run = data.record;
  const { best, details } = run;
  const isProved = run.proof === "proved";
  const hasResult = best.function != null;
  const libraryGas = run.library_gas ?? best.deployed_gas;
  const [, name = details.source, place = ""] = /^(.*?) \((.*)\)$/s.exec(details.source) ?? [];
  const saved = run.original_gas - best.deployed_gas;

  function sourceCards() {
    const original = details.original ? code([["Function", details.original]], "source whole") : element("p", {}, `See ${place}.`);
    card("before", "Before", `${count(run.original_gas)} gas`).append(original);
    if (!hasResult && run.patch) return;
    if (!hasResult && run.no_patch) return card("after", "After", `There is no patch: ${run.no_patch}.`);
    if (!hasResult) return card("after", "After", run.withheld ? `A cheaper candidate has no proof, as ${run.withheld}.` : "Nothing was found.");
    const note = `${count(libraryGas)} gas${libraryGas < run.original_gas ? "" : ", which is no less: keep the original"}`;
    card("after", run.patch ? "As a library" : "After", note).append(code([["Function", best.function], ["Library", best.export]], "source whole"));
  }

  function patchCard() {
    const [offer] = run.offers;
    const texts = run.offers.map((it) => [`${it.style}, ${count(it.mean_gas)} gas`, it.patch]);
    const body = card("patch", "The patch", "It is proved on the patched source, as your project builds it, with the same revert data.", true);
    const rows = [["Mean gas", "mean_gas"], ["Worst gas", "worst_gas"], ["Bytes", "bytes"]].map(([what, key]) => [what, count(run.before[key]), count(offer[key])]);
    const sizes = offer.sizes.map((size) => [`Bytes of ${size.contract}`, count(size.before), count(size.after)]);
    const { calls, of, most_gas: most } = offer.dearer;
    const dearer = calls ? `${calls} of ${of} calls get dearer, by at most ${most} gas.` : `None of ${of} calls gets dearer.`;
    body.append(code(texts, "source whole"), table(["", "Before", "After"], [...rows, ...sizes]), element("p", {}, dearer));
  }

  function proofCard() {
    const results = run.error_bound ? `The results differ by at most ${figure(run.error_bound)}${run.metric === "relative" ? " of their size" : ""}` : "The results are the same";
    const inputs = isProved ? "for every input of the domain" : `on ${count(run.tested_inputs)} inputs`;
    const facts = [
      ["Claim", `${results}, and both revert alike, ${inputs}.`],
      ["Not proved", run.proof_reason && `As ${run.proof_reason}.`],
      ["Domain", run.domain?.join(", ") || "Every value of the parameters' types"],
      ["Builds", [run.settings, ...(run.other_settings ?? [])].filter(Boolean).join("; ")],
      ["Solvers at hand", run.solvers?.join(", ")],
      ["Checked on revm", run.checked_inputs && `${count(run.checked_inputs)} inputs, which take ${count(run.checked_paths)} paths of the two functions`],
      ["The original reverts", run.reverts_at && `At ${run.reverts_at}`],
    ];
    const rows = facts.filter(([, text]) => text).map(([what, text]) => element("tr", {}, element("th", {}, what), element("td", {}, text)));
    const body = card("proof", isProved ? "What was proved" : "What was tested", "It is about the bytecode that solc made of both functions.", true);
    body.append(element("table", { className: "facts" }, ...rows));
  }

  heading(name, `A cheaper form of a function${place && `, from ${place}`}`, [
    ["Result", run.cheaper ? "Cheaper" : run.interrupted ? "Interrupted" : "Nothing cheaper"],
    ["Gas before", count(run.original_gas)],
    ...(hasResult || run.patch ? [["Gas after", count(best.deployed_gas)]] : []),
    ...(run.cheaper ? [["Saved", `${Math.round((100 * saved) / run.original_gas)}%`]] : []),
    ...(hasResult || run.patch ? [["Evidence", run.proof]] : []),
    ["Time", seconds(run.seconds)],
  ]);
  if (run.patch) patchCard();
  sourceCards();
  if (hasResult || run.patch) proofCard();
  repeatCard(run.command);
}
