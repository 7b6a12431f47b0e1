// Pages that came from one daemon of a fleet, in a room that another holds.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { fitTone, heldNote } from "./measure.js";
import { startRig, until, writeNote } from "./rig.js";
import { isIn, joinByLink, listenTo, singOnFiles } from "./singing.js";

test("pages are sent on to the holder, and outlive it and the daemon that they came from", async (t) => {
  const rig = await startRig(t, { microphoneHz: 440, inFleet: true });
  const holder = rig.daemon;
  await rig.startDaemon();
  const origin = rig.daemon;
  await singOnFiles(rig, "Ben", "Bass", 330);
  const page = await joinByLink(rig, "Ada");
  const console = await rig.open(rig.operator);
  const hearEachOther = async () => {
    await isIn(page);
    await until(async () => {
      const { ears, rate } = await listenTo(page, 0.3);
      const heard = fitTone(rig.readWav("Ben.wav")[0].subarray(-960), 440, 48000);
      return heldNote(ears[0], 330, rate).level > 0.01 && heard.level > 0.01;
    });
  };
  await hearEachOther();

  writeNote(join(rig.folder, "Note.wav"), 220);
  await console.getByRole("tab", { name: "Guide" }).click();
  await console.locator("input[type=file]:visible").setInputFiles(join(rig.folder, "Note.wav"));
  await until(() => JSON.stringify(rig.api("state")).includes("Note"));

  await console.getByRole("tab", { name: "Rooms" }).click();
  await console.getByLabel("Name of the room").fill("altos");
  await console.getByRole("button", { name: "Create" }).click();
  await until(async () => (await console.locator(".singer").count()) === 0);
  const sites = () => rig.api("rooms", {}, rig.operator).rooms.map(({ site }) => site);
  assert.equal(new Set(sites()).size, 2);
  await console.getByRole("button", { name: "Delete this room" }).click();
  await until(async () => sites().length === 1 && (await console.locator(".singer").count()) === 2);

  holder.kill("SIGKILL");
  await page.getByText("The connection has dropped").waitFor();
  await hearEachOther();
  await rig.startDaemon();
  // The sound's worker hears of the new daemon with its next news.
  await sleep(2000);
  origin.kill();
  await until(() => sites()[0] === new URL(rig.invite).origin);
  await hearEachOther();
  rig.api("chat", { text: "From the top." });
  await console.getByRole("tab", { name: "Chat" }).click();
  await console.getByText("From the top.").first().waitFor();
  assert.equal(rig.api("state").singers.length, 2);
});
