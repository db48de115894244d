/** Firefox and WebKit as Debian ships them. Playwright drives only its own builds, so these go by WebDriver. */

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { basename, delimiter, join } from 'node:path';
import { By, Capabilities, until, WebDriver } from 'selenium-webdriver';
import { Executor, HttpClient } from 'selenium-webdriver/http/index.js';
import { findFreePort } from 'selenium-webdriver/net/portprober.js';
import { DriverService } from 'selenium-webdriver/remote/index.js';
import sharp from 'sharp';
import { test as base, expect } from './viewer';

const FIND_MS = 60_000;
const RUN_MS = 200_000;

const findCommand = (name: string) =>
  (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find(existsSync);

const ENGINES = {
  Firefox: {
    driver: 'geckodriver',
    needs: ['firefox-esr'],
    capabilities: (downloads: string) => ({
      'moz:firefoxOptions': {
        binary: findCommand('firefox-esr'),
        prefs: {
          'browser.download.folderList': 2,
          'browser.download.dir': downloads,
          'browser.download.alwaysOpenPanel': false,
          // Keeps Firefox from calling its maker's services. The app is served by number.
          'network.dns.disabled': true,
        },
      },
    }),
  },
  WebKit: { driver: 'WebKitWebDriver', needs: [], capabilities: () => ({}) },
};
export type Engine = keyof typeof ENGINES;

/** The page, driven as a user would: the part of `Viewer` that the first walks need. */
export class DrivenViewer {
  constructor(
    readonly driver: WebDriver,
    private readonly downloads: string,
  ) {}

  private find(locator: By) {
    return this.driver.wait(until.elementLocated(locator), FIND_MS);
  }

  async visit(address: string) {
    await this.driver.manage().setTimeouts({ script: RUN_MS });
    await this.resize(1366, 768);
    await this.driver.get(address);
  }

  async isBlack() {
    return (await this.pixels('body')).data.every((value) => value === 0);
  }

  async click(name: string) {
    const isNamed = `@aria-label="${name}" or starts-with(normalize-space(), "${name}")`;
    await this.find(By.xpath(`//button[not(@disabled)][${isNamed}]`)).click();
  }

  text(selector: string): Promise<string> {
    return this.driver.executeScript(
      (selector) => [...document.querySelectorAll(selector)].map((each) => each.textContent).join(),
      selector,
    );
  }

  async open(slide: string) {
    // WebDriver cannot work the system's file dialog, but it can fill an input that is in the page.
    await this.driver.executeScript(() => {
      HTMLInputElement.prototype.click = function () {
        delete HTMLInputElement.prototype.click;
        this.id = 'chooser';
        this.style.position = 'fixed';
        document.body.prepend(this);
      };
    });
    await this.click('Open file');
    await this.find(By.id('chooser')).sendKeys(slide);
    await expect.poll(() => this.text('h1')).toBe(basename(slide));
    await this.driver.executeScript(() => document.getElementById('chooser').remove());
    await this.settled();
  }

  /** Waits until nothing is running, loading or moving, for several frames in a row. */
  async settled() {
    await this.driver.executeScript(async () => {
      for (let calm = 0; calm < 15; calm++) {
        await new Promise(requestAnimationFrame);
        if (document.querySelector('.run-progress, .notice.busy, [aria-busy=true]')) calm = 0;
      }
    });
  }

  async analyse(verb: string, layer: string) {
    await this.click(verb);
    await this.find(By.css(`section[aria-label="${layer}"]`));
    await this.settled();
  }

  /** Clicks a button that downloads a file of this name, and returns the file's path. */
  async save(button: string, name: string) {
    const path = join(this.downloads, name);
    await this.click(button);
    // An empty file holds the name until the download is whole.
    await expect.poll(() => statSync(path, { throwIfNoEntry: false })?.size).toBeGreaterThan(0);
    return path;
  }

  /** Gives the page this size, whatever the browser's own bars take. */
  async resize(width: number, height: number) {
    const frame = this.driver.manage().window();
    const outer = await frame.getRect();
    const inner = await this.driver.executeScript(() => [innerWidth, innerHeight]);
    await frame.setRect({
      width: width + outer.width - inner[0],
      height: height + outer.height - inner[1],
    });
  }

  async screenshot(path: string) {
    writeFileSync(path, await this.driver.takeScreenshot(), 'base64');
  }

  /** The stage, or another element, as it is drawn. */
  async pixels(selector = '.stage') {
    await this.settled();
    const png = Buffer.from(await this.find(By.css(selector)).takeScreenshot(), 'base64');
    const { data, info } = await sharp(png)
      .removeAlpha()
      .raw()
      .toBuffer({ resolveWithObject: true });
    return { data, width: info.width, height: info.height };
  }
}

async function startBrowser(engine: Engine, display: string, home: string) {
  const { driver: command, capabilities } = ENGINES[engine];
  const port = await findFreePort();
  const service = new DriverService(findCommand(command), {
    port,
    args: [`--port=${port}`],
    hostname: '127.0.0.1',
    env: { PATH: process.env.PATH, HOME: home, DISPLAY: display, LANG: 'C.UTF-8' },
  });
  const driver = WebDriver.createSession(
    new Executor(new HttpClient(await service.start())),
    new Capabilities(capabilities(home)),
    () => service.kill(),
  );
  return new DrivenViewer(driver, home);
}

/** Every test ends with a screenshot, and proves that nothing threw and that no warning is shown. */
export const test = base.extend<{ engine: Engine; display: string; driven: DrivenViewer }>({
  engine: ['Firefox', { option: true }],
  // WebKit has no headless mode.
  display: async ({ engine }, use) => {
    const { driver, needs } = ENGINES[engine];
    const missing = [...needs, driver, 'Xvfb'].filter((name) => !findCommand(name)).join(', ');
    if (missing) console.log(`Skipped: ${engine}, for want of ${missing}. See .ci/run.`);
    base.skip(Boolean(missing), `${missing} not found`);
    const screen = spawn('Xvfb', ['-displayfd', '1', '-screen', '0', '1600x1400x24'], {
      stdio: ['ignore', 'pipe', 'ignore'],
    });
    const [number] = await once(screen.stdout, 'data');
    await use(`:${Number(number)}`);
    screen.kill();
  },
  driven: async ({ engine, display, origin }, use, info) => {
    // WebKit also puts its downloads here.
    const home = info.outputPath('home');
    mkdirSync(home);
    const launch = () => startBrowser(engine, display, home);
    let viewer = await launch();
    try {
      await viewer.visit(origin);
      // Now and then WebKitGTK starts with a window that it never paints.
      if (await viewer.isBlack()) {
        await viewer.driver.quit();
        viewer = await launch();
        await viewer.visit(origin);
      }
      const { driver } = viewer;
      await driver.executeScript(() => {
        window.problems = [];
        addEventListener('error', ({ message }) => problems.push(message));
        addEventListener('unhandledrejection', ({ reason }) => problems.push(String(reason)));
      });
      await use(viewer);
      await viewer.screenshot(info.outputPath('end.png'));
      expect(await driver.executeScript(() => window.problems)).toEqual([]);
      expect(await viewer.text('.notice.error, .notice.warning')).toBe('');
    } finally {
      await viewer.driver.quit();
    }
  },
});
