/** Other ways to write a unit. None may change the case of a leading "m", which tells milli from mega. */
const SPELLINGS: [RegExp, string][] = [
  [/^(m\^?3|cubic met(er|re)s?)$/i, 'm³'],
  [/^m\^?3\/h$/i, 'm³/h'],
  [/^(ft\^?3|cubic f(oo|ee)t)$/i, 'ft³'],
  [/^(l|lit(er|re)s?)$/i, 'L'],
  [/^l\/min$/i, 'L/min'],
  [/^l\/h$/i, 'L/h'],
  [/^ml$/, 'mL'],
  [/^gal(lons?)?$/i, 'gal'],
  [/^kw[ ·]?h$/i, 'kWh'],
  [/^wh$/i, 'Wh'],
  [/^kw$/i, 'kW'],
  [/^ccf$/i, 'CCF'],
  [/^(([°º˚]|deg(rees?)?)? ?c(elsius)?|℃)$/i, '°C'],
  [/^(([°º˚]|deg(rees?)?)? ?f(ahrenheit)?|℉)$/i, '°F'],
  [/^lux$/i, 'lx'],
  [/^hpa$/i, 'hPa'],
];

/** Returns Home Assistant's spelling of a unit. A unit that is not in the table is returned unchanged. */
export function usualSpelling(unit: string): string {
  return SPELLINGS.find(([pattern]) => pattern.test(unit))?.[1] ?? unit;
}
