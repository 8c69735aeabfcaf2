// What the tests in a browser share.
import { chromium } from "playwright-core";

export const HOSTILE = ["</script><script>window.hacked=1</script>", `<img src=x onerror="window.hacked=1"> <!-- ${"wide".repeat(40)}`];
export const VIEWS = [["light", "light", 1280], ["dark", "dark", 1280], ["phone", "light", 360]];

export const launch = () =>
  chromium.launch({
    executablePath: process.env.EVOLVM_CHROMIUM,
    args: ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync"],
  });
