# The real data sets that ship with marcedes. `marcedes datasets` prints this file.
sachs_obs:
  about: 853 cells under the CD3/CD28 condition alone, 11 proteins on their raw scale, 17 arrows.
  trust: >-
    Moderate. It is the bnlearn network. The cmu-phil version has 20 arrows, shares 16 of these and
    reverses the other, so a difference of two or three in SHD decides nothing.
  credit: &sachs Sachs, Perez, Pe'er, Lauffenburger and Nolan (2005), Science 308.
  source: The first 853 rows of cyto_full_data.csv in cdt 0.6.0, renamed; the graph from pgmpy 1.0.0.
  licence: &sachs_licence >-
    cdt and pgmpy are under the MIT licence, and state none for the measurements. The repository
    cmu-phil/example-causal-datasets publishes Sachs's values under CC0 1.0.
sachs:
  about: All 7,466 cells, with their nine experimental conditions as the context column.
  context: condition
  trust: >-
    As for sachs_obs, whose graph it shares. Most conditions act on a protein, and may change how
    it depends on its causes as well as its level.
  credit: *sachs
  source: cyto_full_data.csv in cdt 0.6.0, renamed, with each row's condition added.
  licence: *sachs_licence
tuebingen:
  about: 99 pairs of a cause and its effect from many fields, of 94 to 16,382 rows.
  trust: >-
    Good for the directions, which the collectors argue from subject knowledge. Many pairs also
    have hidden causes, and several come from one table. Each counts once here, so scores differ
    from the weighted ones in most papers.
  credit: Mooij, Peters, Janzing, Zscheischler and Schölkopf (2016), JMLR 17, and each pair's owners.
  source: Tuebingen_pairs.csv in cdt 0.6.0, in its order, numbered from 0.
  licence: >-
    cdt is under the MIT licence, and states none for the pairs. They come from many owners, whose
    own terms may apply.
