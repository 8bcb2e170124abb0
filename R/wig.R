#' Build a time-series index from dated documents
#'
#' Fits topics with [wdl()], gives each document one score, and aggregates the scores by period. You
#' say what to measure by one of `words`, `score` and `target`. The topics then say what drove it:
#' see [tidy.wig()] and [top_documents()]. [update.wig()] changes the measure without a new fit.
#'
#' @section Measures:
#' \describe{
#'   \item{`words = c("uncertain*", "trade war")`}{The share of a document's passages, by length,
#'     that hold one of these.}
#'   \item{`words = list(c(...), c(...))`}{1 if a document holds a word of every group, and else 0. With
#'     `source`, and `base` in [wig_specs()], this is the rule of the EPU index.}
#'   \item{`words = c(strong = 1, weak = -1)`}{A lexicon: the sum of the values in a document, over its
#'     number of terms, which leaves out stop words. A period is pooled, as if it were one text. See
#'     `negation` in [wig_specs()].}
#'   \item{`score = column`}{Your own, such as a classifier's.}
#'   \item{`target = series`}{Learnt by ridge regression on each period's term shares, so that the
#'     index tracks the series, in its units. The series may cover only some periods, and needs 20.
#'     Several values in a period are averaged. See Validation.}
#'   \item{none}{The index of Xie (2020). With `svd_method = "docs"`, the scores are
#'     `tsvd(t(docs_pred))`, found without holding that matrix; where that would take a barycenter
#'     for each document, one-step barycenters serve. With `"topics"`, the topics get the scores
#'     `tsvd(t(topics))`, and a document their mean under its weights. These scores are positive and
#'     much alike, so their sum follows the number of documents closely, as `print()` shows.}
#' }
#'
#' @section Matching:
#' `words` and `keywords` are matched to the words as they are spelt, stop words and rare words too.
#' `match` in [wig_specs()] says how closely, and `print()` shows what each entry found.
#' * `*` stands for any letters, and alone in a phrase for any word. `?` stands for one character.
#' * A word is also found before an apostrophe or a number, as in "Fed's" and "COVID-19".
#' * A phrase uses up its words, and crosses only the punctuation that it is written with. Of other
#'   entries that overlap, the very word wins, then a form of it, then the wildcard with most letters.
#' * Text is read without its symbols, so entries such as ":D" and "$CAT" are dropped with a warning.
#'   In a list of tokens they are matched as written.
#' * quanteda's dictionaries and `phrase()` are read as they are, with nested keys under their top one.
#'   Patterns are always wildcards, and never regular expressions. A phrase does not cross the padding of
#'   tokens.
#' * With `match = "exact"`, counts in tokens are those of `quanteda::tokens_lookup()` with
#'   `nested_scope = "dictionary"`, but for three rules above: words are found before an apostrophe or a
#'   number, phrases that overlap count once, and a lexicon gives a word the value of its closest entry alone.
#' * Documents that are `NA` or blank are left out, with a warning.
#'
#' @section Validation:
#' There are far more terms than periods, so the index all but copies any `target` where it saw it.
#' `print()` and [glance()] give two tests.
#' * Forward: the periods are cut into ten runs, and each of the last seven is predicted from earlier ones
#'   alone, under a penalty that the text sets. `forward_correlation` is taken after removing each run's
#'   means. `p_value` is the share of 999 series that behave like the target and do as well. They come
#'   from its autoregression about its mean, about its trend, or of its changes, whichever gives the
#'   largest share. Above 0.05 there is a warning.
#' * Held out: each of five runs is predicted from the other four, with a penalty chosen without it.
#'   This looks both ways, so a slow trend flatters it.
#'
#' @section Sources:
#' Each source's series is divided by its standard deviation, and a period is the mean of the sources. With a
#' `base` in [wig_specs()], the deviations are those of the base period, so later documents change no earlier
#' value. A source that does not vary there gets that of all its periods.
#'
#' Sources differ in level, so one that enters or leaves would make the mean step. Their levels are therefore
#' compared in the periods that they share: within the base period if that links them all. A period that lacks
#' a source then moves with the others alone, in proportion if no score is negative, and else by their
#' changes. There is a warning for sources that cannot be compared.
#'
#' @section Dates:
#' Dates are `Date`, `POSIXct` (grouped in its own time zone), the months and quarters of zoo or tsibble,
#' years, or text that allows only one reading: `"2020-03-25"`, `"25/03/2020"`, `"2020Q1"`, `"2020M03"` or
#' `"3 March 2020"`, with months in English or in the tokeniser's `language`. A year of two digits
#' gets the century that puts it at most a year ahead. `"2019:1"` to `"2019:4"` are quarters if
#' `group_unit` is. Times whose offsets from UTC differ by more than an hour are grouped in UTC,
#' and others as they are written. [predict.wig()] reads `"03/01/2022"` in the order of the fit's dates,
#' and groups new times in the fit's time zone.
#'
#' @param .data A data frame, tibble or data.table. Or a quanteda corpus, tokens or dfm, whose docvars are the
#'   columns; `docs_col` can then be left out.
#' @param date_col,docs_col Its columns of dates and of documents, bare or as strings. Documents are
#'   text, or a list of token vectors. See Dates. Rows without a date are left out, with a warning.
#'   With a `cost`, `docs_col` is a matrix column with a histogram in each row.
#' @param specs Settings from [wig_specs()].
#' @param ... Passed to [wdl()]: `num_topics`, `seed`, `embeddings`, `cost`, `keywords` or `encoder`. These
#'   shape the topics, and do not say what the index measures.
#' @param words,score,target At most one measure; see Measures. `words` may also be a data frame of two
#'   columns: words with values, or words with groups. `score` is a column, bare or as a string. `target`
#'   is a `ts`, a zoo or xts series, or a data frame with a column of dates and one of values, which among
#'   others are best named `date` and `value`. The weeks or days of a `ts` are taken as consecutive.
#' @param source A column, such as the newspaper; see Sources.
#' @inheritParams wdl
#' @param codes Codes that steer the topics, as in [wdl()]. They may also be columns of `.data`: bare, as
#'   strings, or as a formula.
#' @return An object of class `wig`, which is plain R data.
#' \describe{
#'   \item{`index`}{A data frame with a row for each period that has scored documents, in order: its
#'     first day `ref_date`, the index `WIG`, and the number of those documents, `n_docs`. With a
#'     `target`, `in_sample` says whether the fit saw its value in that period.}
#'   \item{`wdl_model`}{The topic model. Its documents are the rows of `.data`.}
#'   \item{`documents`}{A data frame with each row's period `ref_date` and its `score`, and
#'     its `length` and `source` where those count.}
#'   \item{`wig_control`, `columns`, `loadings`, `scale`, `sources`}{What [predict.wig()] needs: the
#'     settings; the columns' names; the scores of the terms or topics; the `center` and `spread` of the
#'     index before scaling, and its mean in any `base`; and each source's standard deviation.}
#'   \item{`links`}{Each source's level against the others, as a `ratio` or an `offset`.}
#'   \item{`measure`}{Its `kind` and settings. For words, `hits` counts each word that matched,
#'     and `density` the hits in each passage.}
#'   \item{`constant`}{The part of every score that no topic accounts for; 0 except with a `target`.}
#'   \item{`validation`}{With a `target`: `ref_date`, `target`, and the `held_out` and `forward`
#'     predictions. The latter is `NA` in the first three runs.}
#'   \item{`parts`, `dates`}{Each passage's part of its document's score, and each document's date.}
#'   \item{`scorer`}{After `new_topics`, under the paper's measure or a `target`: the earlier model, without
#'     its documents, which still gives the scores.}
#'   \item{`format`}{The version of this layout, 4. An older index keeps the rules that it was made with.}
#' }
#' @references Xie, F. (2020). Wasserstein index generation model: automatic generation of
#'   time-series index with application to economic policy uncertainty.
#'   \doi{10.1016/j.econlet.2019.108874}
#' @seealso [update.wig()], [tidy.wig()], [confint.wig()], [as.ts.wig()], [predict.wig()], [plot.wig()]
#' @examples
#' news <- simulate_corpus(600, seed = 1)
#' index <- wig(news, date, text, seed = 1, words = c("inflation", "price*"))
#' index
#' head(index$index)
#' wig(news, date, text, seed = 1, words = c(profit = 1, debt = -1))
#' @export
wig <- function(.data, date_col, docs_col, specs = wig_specs(), verbose = TRUE, ..., words = NULL,
                score = NULL, target = NULL, source = NULL, codes = NULL) {
  specs <- complete_specs(specs)
  docs_col <- rlang::enquo(docs_col)
  if (is_quanteda(.data)) {
    docs_name <- utils::tail(make.unique(c(names(document_table(.data)), "text")), 1)
    docs_col <- if (rlang::quo_is_missing(docs_col)) rlang::quo(!!docs_name) else docs_col
    .data <- document_table(.data, docs_name)
  }
  columns <- c(
    date = column_name(rlang::enquo(date_col), .data, "date_col", ".data"),
    docs = column_name(docs_col, .data, "docs_col", ".data")
  )
  docs <- .data[[columns[["docs"]]]]
  score <- optional_column(rlang::enquo(score), .data, "score", ".data")
  source <- optional_column(rlang::enquo(source), .data, "source", ".data")
  columns <- c(columns, source = source$name)
  measure <- new_measure(words, score, target)
  measure$column <- score$name
  language <- specs$tokenizer_control$language
  control <- measure_control(index_control(specs$wig_control), measure, specs$tokenizer_control)
  control <- check_index_control(control, measure, language)
  warn_idle_negation(control$negation, measure)
  dates <- document_dates(.data, columns[["date"]], language, control)
  control$in_utc <- isTRUE(attr(dates, "in_utc"))
  control$zone <- attr(dates, "zone")
  control$date_order <- attr(dates, "order")
  control$origin <- period_origin(dates, control$group_unit)
  # A measure that cannot serve should say so before the fit, and not after it.
  blank <- if (measure$kind %in% word_kinds) check_counted_documents(docs, measure, control)
  if (measure$kind == "target") {
    if (!is.null(source)) {
      fail("argument", "With a `target`, the index is in its units, so it cannot be scaled by `source`.")
    }
    target_by_period(measure$series, sort(unique(period_of(dates, control))), control, language)
  }
  model <- fit_documents(
    docs, columns[["docs"]], specs, verbose, ...,
    codes = evaluate_codes(rlang::enquo(codes), as.data.frame(.data)),
    .omit = union(which(is.na(dates)), blank)
  )
  report_unmeasured_themes(model, measure)
  rows <- list(dates = plain_dates(dates), score = score$values, source = source$values)
  warn_weak_measure(new_index(model, rows, measure, control, columns, progress_bar(verbose, environment())))
}
