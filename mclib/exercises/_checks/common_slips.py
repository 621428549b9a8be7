"""Slips that are the same in many exercises."""

USUAL_ERROR = ".std(ddof=1) / np.sqrt(n)"

# For any solution that ends by taking the standard error of an average.
ERROR_SLIPS = {
    (
        "That is about twice the standard error, like the half-width of a 95% interval. Return one "
        "standard error."
    ): (
        USUAL_ERROR,
        f"{USUAL_ERROR} * 1.98",
    ),
    "That is the spread of single values: divide it by the root of n.": (USUAL_ERROR, ".std()"),
    "Divide the standard deviation by the square root of n, not by n.": (USUAL_ERROR, ".std() / n"),
    "That is the variance of the estimate: take its square root.": (USUAL_ERROR, ".var() / n"),
    "That is a variance over √n. Use the standard deviation.": (USUAL_ERROR, ".var() / np.sqrt(n)"),
}
UNCENTRED = (
    "That error uses the mean square of the values. Their variance subtracts the squared mean."
)
SUMMED = "That is the sum over all n draws. Divide by n."
