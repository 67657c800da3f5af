"""Problems: the model, slack compilation, the benchmark families, exact optima and file readers."""
