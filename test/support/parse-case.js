import { parseSuite } from '../../dist/sequence/suite-file.js';

/** A case from its keys in YAML's flow style, such as `thread: [svc]`. */
export const parseCase = (keys) => parseSuite(`cases: [{ name: example, ${keys} }]`, 'case.yaml').cases[0];

/** How many steps a case in the suite's form has. */
export const stepsIn = ({ thread, worker = [], handlers = {}, threads = {}, signals = {} }) =>
  [
    thread,
    worker,
    ...Object.values({ ...handlers, ...signals }),
    ...Object.values(threads).map(({ steps = [] }) => steps),
  ].flat().length;
