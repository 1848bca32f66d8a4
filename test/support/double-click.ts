import type { Locator, Page, Request } from "playwright-core";

/**
 * Clicks one spot twice, with the answer to the first click's request in between, as on a fast link. The page's timers
 * stand still meanwhile, so for the page it is a double click however slow the machine is.
 */
export async function clickTwiceAround(page: Page, target: Locator, isAsked: (request: Request) => boolean) {
  await target.scrollIntoViewIfNeeded();
  const { x, y, width, height } = await target.boundingBox();
  const click = () => page.mouse.click(x + width / 2, y + height / 2);
  await page.clock.install();
  await page.clock.pauseAt(Date.now() + 10_000);
  await Promise.all([page.waitForResponse((response) => isAsked(response.request())), click()]);
  // Long enough for the page to list its files again.
  await page.waitForTimeout(1000);
  await click();
  await page.clock.resume();
}
