// usage: node main.mjs ARGUMENT... Runs the browser build. Its files are in memory, so policies are copied in first, and out afterwards.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dotnet } from './_framework/dotnet.js';

const runtime = await dotnet.withApplicationArguments(...process.argv.slice(2)).create();
const memory = runtime.Module.FS;
const policies = names => names.filter(name => name.endsWith('.policy'));

for (const name of policies(readdirSync('.')))
  memory.writeFile(name, readFileSync(name));
process.exitCode = await runtime.runMain();
for (const name of policies(memory.readdir('.')))
  writeFileSync(name, memory.readFile(name));
