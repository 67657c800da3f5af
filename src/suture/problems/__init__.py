"""Problems: the model, slack, encodings, exact optima, and the readers of models and shots."""
