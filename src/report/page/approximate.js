// The page of an approximation.
heading(details.source, `An approximation in fixed point, for ${(run.domain ?? []).join(", ") || "its domain"}`, [
  ["Result", run.solved ? "Within tolerance" : run.interrupted ? "Interrupted" : "Tolerance missed"],
  ["Deployed gas", deployedText(best)],
  ["Proved error bound", figure(run.error_bound)],
  ["Tolerance", figure(run.tolerance)],
  ["Worst error seen", errorText(best.train_error)],
  ...(run.compiled ? [["Its bytecode", run.compiled]] : []),
  ["Time", seconds(run.seconds)],
]);
frontCards();
predictionsCard("The best function against the formula, and below that its error.");
repeatCard(run.command);
