// The first match wins, since browsers name their ancestors too.
const BROWSERS = {
  Edge: /\bEdg\w*\//,
  Opera: /\bOPR\//,
  Firefox: /Firefox\/|FxiOS\//,
  Chrome: /Chrome\/|CriOS\//,
  Safari: /Safari\//,
};
const SYSTEMS = {
  Android: /Android/,
  iOS: /iPhone|iPad/,
  Windows: /Windows/,
  macOS: /Mac OS X/,
  Linux: /Linux/,
};

/** Enough for people to recognise their own browser, such as "Firefox · Windows". */
export function describeBrowser(userAgent = ''): string | undefined {
  const names = [BROWSERS, SYSTEMS].flatMap(
    (known) => Object.entries(known).find(([, pattern]) => pattern.test(userAgent))?.[0] ?? [],
  );
  return names.join(' · ') || undefined;
}
