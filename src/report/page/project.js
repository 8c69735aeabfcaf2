// The page of a whole project: what each function saves, why the others do not, and the patch.
{
  const run = data.record;
  const patched = run.functions.filter((entry) => entry.offers.length > 0);
  const others = run.functions.filter((entry) => entry.offers.length === 0);
  const pending = others.filter((entry) => entry.is_pending);

  heading(run.target, "Cheaper forms of its functions, each proved on the patched source", [
    ["Functions", count(run.functions.length)],
    ["Patched", count(patched.length)],
    ...(pending.length ? [["Still to try", count(pending.length)]] : []),
    ["Time", seconds(run.seconds)],
  ]);
  if (patched.length) {
    const row = ({ function: name, before, offers: [after] }) => [
      name,
      count(before.mean_gas),
      count(after.figures.mean_gas),
      `${Math.round(100 - (100 * after.figures.mean_gas) / before.mean_gas)}%`,
      count(after.figures.bytes - before.bytes),
      after.dearer.calls ? `${after.dearer.calls} of ${after.dearer.of}` : "none",
      after.style,
    ];
    const head = ["Function", "Gas before", "Gas after", "Saved", "Bytes added", "Dearer calls", "Edit"];
    card("savings", "Savings", "Gas is a mean over drawn inputs, measured on revm.", true).append(table(head, patched.map(row)));
  }
  if (run.sizes.length) {
    const rows = run.sizes.map((size) => [size.contract, count(size.before), count(size.after)]);
    card("sizes", "Code size", "The limit is 24,576 bytes.", true).append(table(["Contract", "Before", "After"], rows));
  }
  if (run.patch) card("patch", "The patch", "`git apply` takes it in the project's root.", true).append(code([["Patch", run.patch]], "source whole"));
  if (others.length) {
    const line = (entry) => element("tr", {}, element("th", {}, entry.function), element("td", {}, entry.reason ?? "not tried yet"));
    card("rest", "The rest", "Why each has no patch.", true).append(element("table", { className: "facts" }, ...others.map(line)));
  }
  repeatCard(run.command);
}
