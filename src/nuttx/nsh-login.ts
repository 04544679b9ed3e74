import { BenchFault } from '../support/errors.js';

export interface Login {
  user: string;
  password: string;
}

const VARIABLES = 'VECTORCATCH_NSH_USER and VECTORCATCH_NSH_PASSWORD';

/** The environment keeps a password out of command lines, bench files and reports. */
export function loginFromEnvironment(): Login | undefined {
  const { VECTORCATCH_NSH_USER: user, VECTORCATCH_NSH_PASSWORD: password = '' } = process.env;
  return user ? { user, password } : undefined;
}

/** The login to type, or a fault that says why there is none. */
export function usableLogin(login: Login | undefined): Login {
  if (!login) throw loginFault('NSH asks for a login.', `Set ${VARIABLES} in the environment.`);
  if (/[^ -~]/.test(login.user + login.password))
    throw loginFault('The login cannot be typed.', `${VARIABLES} must each be one line of printable ASCII.`);
  return login;
}

export function refusedLogin({ user }: Login): BenchFault {
  return loginFault(`NSH refused the login as ${JSON.stringify(user)}.`, `Check ${VARIABLES}.`);
}

function loginFault(reason: string, advice: string): BenchFault {
  return new BenchFault(reason, { code: 'nsh-login', advice, permanent: true });
}
