import assert from 'node:assert/strict';
import { appendFileSync, cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { addAgent } from '../../dist/nuttx/index.js';
import { cli, projectFile, scratchFolder } from '../support/cli.js';

function emptyApps() {
  const apps = join(scratchFolder(), 'apps');
  mkdirSync(join(apps, 'testing'), { recursive: true });
  writeFileSync(join(apps, 'Application.mk'), '');
  return apps;
}

describe('add-agent', () => {
  it('copies the application, names the option, and points to an apps folder nearby', async () => {
    const apps = emptyApps();
    const [added, refused] = await Promise.all(
      [apps, join(apps, '..')].map((path) => cli(['add-agent', path])),
    );
    assert.deepEqual([added.status, refused.status], [0, 2]);
    assert.match(added.stdout, /CONFIG_VECTORCATCH=y/);
    assert.ok(refused.stderr.includes(`Did you mean ${apps}?`));
    const holds = (name) => existsSync(join(apps, 'testing/vectorcatch', name));
    assert.deepEqual(['Kconfig', 'nuttx/main.c', 'bare-metal'].map(holds), [true, true, false]);
  });

  it('replaces an older agent, but writes nothing while a file has been changed', () => {
    const [apps, older] = [emptyApps(), scratchFolder()];
    cpSync(projectFile('firmware/agent'), older, { recursive: true });
    appendFileSync(join(older, 'Kconfig'), '# older\n');
    writeFileSync(join(older, 'core/dropped.c'), '');
    const { folder } = addAgent(apps, older);

    appendFileSync(join(folder, 'Makefile'), '# mine\n');
    assert.throws(() => addAgent(apps), { name: 'InputError', message: /changed: Makefile\./ });
    assert.match(readFileSync(join(folder, 'Kconfig'), 'utf8'), /# older/);

    rmSync(join(folder, 'Makefile'));
    const { written, removed } = addAgent(apps);
    assert.deepEqual([written, removed], [['Kconfig', 'Makefile'], ['core/dropped.c']]);
    assert.deepEqual(addAgent(apps).written, []);
  });
});
