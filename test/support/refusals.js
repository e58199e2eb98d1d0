/** A refusal on one line, such as "400 invalid_grant: Bad credentials", so that a test compares all of it. */
export function refusalOf({ status, json }) {
  return `${status} ${json?.error}: ${json?.error_description}`;
}
