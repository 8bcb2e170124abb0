# autodiff.json holds the paper's recursions differentiated by JAX, and pot.json results from POT.

test_that("Sinkhorn's steps and their gradient match automatic differentiation", {
  fields <- c("P", "f", "g", "loss", "cost", "grad_a")
  for (case in read_fixture("autodiff.json")$sinkhorn) {
    solve <- function(method, steps = case$iters) {
      control <- list(
        reg = case$reg, method = method, max_iter = steps, zero_tol = 0, with_grad = TRUE
      )
      sinkhorn(case$a, case$b, case$C, control)
    }
    expect_near(solve("log")[fields], case[fields], 1e-11)
    if (case$reg > 0.001) {
      expect_near(solve("vanilla")[fields], case[fields], 1e-11)
    } else {
      expect_refusal(solve("vanilla"), "underflow")
    }
    if (case$iters == 60) {
      expect_near(solve("auto")[fields[-(2:3)]], case[fields[-(2:3)]])
    }
  }
})

test_that("barycenter steps and their gradients match automatic differentiation", {
  for (case in read_fixture("autodiff.json")$barycenter) {
    if (is.matrix(case$sources)) {
      case[c("sources", "grad_sources")] <- lapply(case[c("sources", "grad_sources")], t)
      case$costs <- case$costs[1, , ]
    }
    for (method in c("log", if (case$reg > 0.001) "parallel", if (case$iters == 40) "auto")) {
      control <- list(
        reg = case$reg, method = method, max_iter = case$iters, zero_tol = 0, with_grad = TRUE
      )
      found <- barycenter(case$sources, case$costs, case$w, case$b_ext, control)
      expect_near(
        found[c("b", "loss", "grad_A", "grad_w")], case[c("b", "loss", "grad_sources", "grad_w")],
        1e-10
      )
      expect_identical(found$iter, case$iters)
    }
  }
})

test_that("converged results match POT under every method", {
  pot <- read_fixture("pot.json")
  cost <- cost_matrix(pot$points)
  for (i in 1:3) {
    control <- tight(reg = pot$reg, method = sinkhorn_methods[i])
    expect_near(sinkhorn(pot$A[, 1], pot$target, pot$wide, control)$P, pot$plan)
    expect_near(sinkhorn_divergence(pot$A[, 1], pot$A[, 2], cost, control), pot$divergence)
    control$method <- barycenter_methods[i]
    expect_near(barycenter(pot$A, cost, pot$w, NULL, control)$b, pot$barycenter)
    expect_near(barycenter(pot$A, cost, pot$w, NULL, c(control, debias = TRUE))$b, pot$debiased)
  }
})
