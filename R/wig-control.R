# The settings of an index, and how they follow its measure.

index_settings <- function() {
  list(
    group_unit = setting("month", check_unit),
    svd_method = one_of("docs", "topics"),
    standardize = setting(TRUE, check_flag),
    aggregate = one_of("sum", "mean", "pooled"),
    match = setting(NULL, check_choice, choices = c("exact", "forms", "case")),
    negation = setting(FALSE, check_negation),
    base = setting(NULL, check_base)
  )
}

# Two days. A year, a quarter or a month at the end stands for all of it.
check_base <- function(x, arg) {
  if (length(x) != 2 || anyNA(x)) {
    must_be(arg, "two dates, the first and the last of the base period", x)
  }
  ends <- local_days(as_dates(x, arg))
  if (anyNA(ends) || ends[1] > ends[2]) {
    fail("date", "`{arg}` must be a first date and then a last, not {ends[1]} and {ends[2]}.")
  }
  units <- c(year = "^\\d{4}$", quarter = "(?i)q", month = "(?i)^\\d{4}[-m/]\\d{2}$")
  unit <- names(units)[stringi::stri_detect_regex(as.character(x[2]), units)]
  c(ends[1], if (length(unit) > 0) seq(ends[2], by = unit[1], length.out = 2)[2] - 1 else ends[2])
}

# An index's own copy also knows which settings the user has `given`, and how its dates are read.
index_control <- function(control) {
  given <- setdiff(
    c("standardize", "aggregate", if (!is.null(control$match)) "match"), attr(control, "unset")
  )
  week_start <- getOption("lubridate.week.start", 7)
  c(plain_control(control), list(week_start = week_start, given = given, links_sources = TRUE))
}

# Fills in the settings that follow the measure, unless they are given.
measure_control <- function(control, measure, tokenizer) {
  usual <- list(
    aggregate = switch(measure$kind, paper = "sum", lexicon = "pooled", "mean"),
    standardize = measure$kind != "target", match = usual_match(measure$kind == "lexicon", tokenizer)
  )
  unset <- setdiff(names(usual), control$given)
  control[unset] <- usual[unset]
  control
}

# Whoever turns stemming off wants words as they are.
usual_match <- function(is_lexicon, tokenizer) if (is_lexicon || !tokenizer$stem) "exact" else "forms"

# Refuses what cannot go together, before any work is done.
check_index_control <- function(control, measure, language) {
  if (measure$kind == "target" && control$aggregate == "sum") {
    fail("control", c(
      "With a `target`, the index is a mean of its documents, so `aggregate` cannot be \"sum\".",
      i = "Leave `aggregate` out, or set it to \"mean\"."
    ))
  }
  is_negating <- measure$kind == "lexicon" && !isFALSE(control$negation)
  if (is_negating) {
    negation_words(control$negation, language)
  }
  if (!is.null(control$base)) {
    causes <- c(
      `that of a \`target\` can` = measure$kind == "target",
      `the lexicon has negative values` = any(measure$values < 0), `\`negation\` turns signs` = is_negating
    )
    if (any(causes)) {
      refuse_base(names(which(causes))[1])
    }
    control$standardize <- FALSE
  }
  control
}

warn_idle_negation <- function(negation, measure) {
  if (!isFALSE(negation %||% FALSE) && measure$kind != "lexicon") {
    caution("ignored", c(
      "`negation` has no effect, as it turns the values of a lexicon.",
      i = "Give `words` values, as in `c(weak = -1, strong = 1)`."
    ))
  }
}
