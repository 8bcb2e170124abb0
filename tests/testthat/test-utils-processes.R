# What only another R process can show. These tests depend on signals, clocks and memory arriving in time,
# which a busy machine cannot promise, so CRAN's do not run them.

skip_on_cran()

test_that("an interrupt stops a long fit or solve, and the next call works", {
  skip_on_os("windows")
  long_jobs <- function(folder) {
    text <- simulate_corpus(2000, num_topics = 30, seed = 1)$text
    fit <- wdl(text, verbose = FALSE)
    masses <- rep(1 / 500, 500)
    cost <- cost_matrix(sqrt(1:500))
    endless <- list(zero_tol = 0, max_iter = 1e9)
    jobs <- list(
      \() wdl(text, wdl_specs(list(epochs = 1e8))),
      \() wdl(text, wdl_specs(word2vec_control = list(iter = 1e8)), verbose = FALSE),
      \() sinkhorn(masses, masses, cost, endless),
      \() barycenter(diag(2), diag(2), c(0.5, 0.5), NULL, endless),
      \() sinkhorn(rep(1, 1e5), rep(1, 1e5), point_cost(sqrt(1:1e5)), endless),
      \() document_distances(fit, rep(text, 7), reg = 1e-3),
      \() exact_transport(rep(1, 2e5), rep(1, 2e5), point_cost(cbind(sin(1:2e5), 1), cbind(1, cos(1:2e5)))),
      \() wdl(cost[1:30, ], wdl_specs(list(epochs = 1e8)), cost = cost),
      \() wdl(cost[1:30, ], wdl_specs(barycenter_control = list(zero_tol = 0, max_iter = 1e9)), cost = cost)
    )
    outcomes <- lapply(seq_along(jobs), function(i) {
      tryCatch(interrupt = \(condition) "interrupted", {
        file.create(file.path(folder, i))
        jobs[[i]]()
      })
    })
    c(outcomes, sinkhorn(1, 1, 3)$cost)
  }
  folder <- withr::local_tempdir()
  child <- in_child(long_jobs, folder, start = callr::r_bg)
  withr::defer(child$kill())
  for (job in 1:9) {
    deadline <- Sys.time() + 60
    while (!file.exists(file.path(folder, job)) && Sys.time() < deadline) Sys.sleep(0.05)
    Sys.sleep(1)
    child$interrupt()
  }
  child$wait(60000)
  expect_equal(child$get_result(), c(rep(list("interrupted"), 9), 3))
})

test_that("an interrupt while the progress bar is first drawn stays an interrupt", {
  skip_on_os("windows")
  outcome <- in_child(start = \(...) callr::r(..., timeout = 120), function() {
    options(cli.progress_show_after = 0)
    text <- simulate_corpus(200, seed = 1)$text
    sent <- FALSE
    interrupt_once <- function(message) {
      if (!sent) {
        sent <<- TRUE
        tools::pskill(Sys.getpid(), tools::SIGINT)
        # Long enough for R to look for the signal.
        for (i in 1:1e6) i
      }
    }
    tryCatch(
      withCallingHandlers(wdl(text, wdl_specs(list(epochs = 1e8))), cli_message = interrupt_once),
      interrupt = \(condition) "interrupted"
    )
  })
  expect_identical(outcome, "interrupted")
})

test_that("a handler or a time limit may jump out of a running solve", {
  masses <- rep(1 / 500, 500)
  solve <- \(...) sinkhorn(masses, masses, diag(500), list(zero_tol = 0, max_iter = 1e9, ...))
  expect_match(tryCatch(solve(verbose = 5), message = conditionMessage), "Step 5")
  withr::defer(setTimeLimit())
  expect_error(regexp = "time limit", {
    setTimeLimit(elapsed = 0.3, transient = TRUE)
    solve()
  })
})

test_that("no thread outlives an interrupted decomposition", {
  skip_on_os(c("windows", "mac", "solaris"))
  threads <- in_child(env = c(OPENBLAS_NUM_THREADS = "1"), function() {
    x <- matrix(sin((1:4e6)^2), 2000)
    before <- length(dir("/proc/self/task"))
    outcome <- tryCatch(error = conditionMessage, {
      setTimeLimit(elapsed = 0.5, transient = TRUE)
      tsvd(x, 2000)
    })
    # A thread that has ended stays listed for a moment.
    Sys.sleep(0.3)
    list(outcome = outcome, left = length(dir("/proc/self/task")) - before)
  })
  expect_match(threads$outcome, "time limit")
  expect_identical(threads$left, 0L)
})

test_that("a result that R has no room for is a classed error, and leaks nothing", {
  skip_on_os(c("windows", "mac", "solaris"))
  found <- in_child(function() {
    resident <- \() as.double(gsub("\\D", "", grep("VmRSS", readLines("/proc/self/status"), value = TRUE)))
    points <- matrix(sin(1:3e6), 1e4)
    attempt <- function() {
      on.exit(gc())
      tryCatch(cost_matrix(points), error = \(error) class(error)[1])
    }
    mem.maxVSize(400)
    attempt()
    before <- resident()
    list(classes = replicate(5, attempt()), kilobytes = resident() - before)
  })
  expect_identical(found$classes, rep("wigrs_error_memory", 5))
  # Each call's copies of the points take 48 MB.
  expect_lt(found$kilobytes, 1e5)
})

test_that("forked children can use threads after their parent has", {
  skip_on_os("windows")
  costs <- in_child(start = \(...) callr::r(..., timeout = 120), function() {
    masses <- rep(1 / 600, 600)
    solve <- \(i) sinkhorn(masses, masses, cost_matrix(1:600 / 600), list(n_threads = 2))$cost
    c(solve(), unlist(parallel::mclapply(1:2, solve, mc.cores = 2)))
  })
  expect_identical(costs, rep(costs[1], 3))
})

test_that("under a 2 GB cap, oversized problems are R errors", {
  skip_on_os(c("windows", "mac", "solaris"))
  script <- withr::local_tempfile(lines = c(
    "library(wigrs)",
    "attempt <- function(code) tryCatch(code, wigrs_error_memory = function(e) cat('refused '))",
    "attempt(cost_matrix(1:20000))",
    "words <- split(paste0('w', 1:30000), 1:3000)",
    "vectors <- matrix(1:30000, dimnames = list(paste0('w', 1:30000), NULL))",
    "specs <- wdl_specs(list(max_terms = Inf), word2vec_control = list(min_count = 1))",
    "attempt(wdl(words, specs, verbose = FALSE, embeddings = vectors))",
    "attempt(sinkhorn(rep(1, 11000), rep(1, 11000), matrix(0, 11000, 11000)))",
    # The plain steps fit, as they remember no moves.
    "invisible(gc())",
    "one_step <- function(method) list(method = method, max_iter = 1, zero_tol = 0, n_threads = 1)",
    "tall <- matrix(3, 5e6, 1)",
    "attempt(sinkhorn(rep(2e-7, 5e6), 1, tall, one_step('auto')))",
    "cat(round(sinkhorn(rep(2e-7, 5e6), 1, tall, one_step('log'))$cost, 6))"
  ))
  withr::local_envvar(
    OPENBLAS_NUM_THREADS = 1, R_LIBS = paste(.libPaths(), collapse = ":"), R_TESTS = ""
  )
  command <- paste(
    "ulimit -v 2000000 &&", shQuote(file.path(R.home("bin"), "Rscript")), shQuote(script)
  )
  expect_identical(system(command, intern = TRUE, timeout = 120), "refused refused refused refused 3")
})

test_that("a saved model prints and predicts the same in a new process", {
  use <- function(path, data) {
    index <- readRDS(path)
    list(
      utils::capture.output(print(index), print(index$wdl_model)),
      predict(index, data), predict(index$wdl_model, data$text)
    )
  }
  path <- withr::local_tempfile()
  saveRDS(news_index, path)
  expect_identical(in_child(use, path, news[1:50, ]), use(path, news[1:50, ]))
})

test_that("a thousand calls, failing ones among them, do not grow memory", {
  skip_on_os(c("windows", "mac", "solaris"))
  kilobytes <- in_child(function() {
    masses <- rep(1 / 320, 320)
    cost <- cost_matrix(1:320 / 320)
    text <- simulate_corpus(40, seed = 1)$text
    calls <- list(
      \() sinkhorn(masses, masses, cost),
      \() barycenter(cbind(masses, masses), cost, c(0.5, 0.5), masses, list(with_grad = TRUE)),
      \() sinkhorn(masses, masses, cost + 1, list(reg = 1e-3, method = "vanilla")),
      \() sinkhorn(masses, masses, cost, list(verbose = 1)),
      \() wdl(text, wdl_specs(list(epochs = 2)), verbose = FALSE)
    )
    resident_after <- function(count) {
      for (call in rep_len(calls, count)) tryCatch(call(), error = identity, message = identity)
      gc()
      as.double(gsub("\\D", "", grep("VmRSS", readLines("/proc/self/status"), value = TRUE)))
    }
    before <- resident_after(250)
    resident_after(1000) - before
  })
  # A kernel leaked by one kind of call would be 160 MB.
  expect_lt(kilobytes, 4e4)
})

test_that("results survive garbage collection at every allocation", {
  expect_true(in_child(function() {
    path <- tempfile()
    writeLines(c("a 1 2", "b 3 4"), path)
    work <- \() list(sinkhorn(c(x = 1), 1, 1), read_embeddings(path))
    compiler::enableJIT(0)
    expected <- work()
    gctorture(TRUE)
    found <- work()
    gctorture(FALSE)
    identical(found, expected)
  }))
})

test_that("the routines of an index and of barycenters survive it too", {
  expect_true(in_child(function() {
    news <- simulate_corpus(40, seed = 1)
    work <- function() {
      index <- wig(news, "date", "text", wig_specs(list(), list(max_terms = 20)), FALSE, seed = 1)
      mixed <- barycenter(diag(2), diag(2), c(0.5, 0.5), c(0.3, 0.7), list(with_grad = TRUE))
      list(index, predict(index, news, verbose = FALSE), fitted(index$wdl_model, 1), mixed)
    }
    expected <- work()
    # The R code around the routines would take hours.
    routine <- asNamespace("wigrs")$call_routine
    tortured <- function(...) {
      list(...)
      gctorture(TRUE)
      on.exit(gctorture(FALSE))
      routine(...)
    }
    compiler::enableJIT(0)
    utils::assignInNamespace("call_routine", tortured, "wigrs")
    identical(work(), expected)
  }))
})
