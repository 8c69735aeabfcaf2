// The page of a function that was made cheaper: before and after, and what is known of the change.
{
  const run = data.record;
  const { best, details } = run;
  const isProved = run.proof === "proved";
  const hasResult = best.function != null;
  const [, name = details.source, place = ""] = /^(.*?) \((.*)\)$/s.exec(details.source) ?? [];
  const saved = run.original_gas - best.deployed_gas;

  function sourceCards() {
    const original = details.original ? code([["Function", details.original]], "source whole") : element("p", {}, `See ${place}.`);
    card("before", "Before", `${count(run.original_gas)} gas`).append(original);
    if (!hasResult) return card("after", "After", run.withheld ? `A cheaper candidate has no proof, as ${run.withheld}.` : "Nothing was found.");
    const note = `${count(best.deployed_gas)} gas${run.cheaper ? "" : ", which is no less: keep the original"}`;
    card("after", "After", note).append(code([["Function", best.function], ["Library", best.export]], "source whole"));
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
    const body = card("proof", isProved ? "What was proved" : "What was tested", "It is about the bytecode that solc made of both functions. Revert data is not compared.", true);
    body.append(element("table", { className: "facts" }, ...rows));
  }

  heading(name, `A cheaper form of a function${place && `, from ${place}`}`, [
    ["Result", run.cheaper ? "Cheaper" : run.interrupted ? "Interrupted" : "Nothing cheaper"],
    ["Gas before", count(run.original_gas)],
    ...(hasResult ? [["Gas after", count(best.deployed_gas)]] : []),
    ...(run.cheaper ? [["Saved", `${Math.round((100 * saved) / run.original_gas)}%`]] : []),
    ...(hasResult ? [["Evidence", run.proof]] : []),
    ["Time", seconds(run.seconds)],
  ]);
  sourceCards();
  if (hasResult) proofCard();
  repeatCard(run.command);
}
