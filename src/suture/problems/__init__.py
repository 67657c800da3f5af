"""Problems: the model, slack, encodings, exact optima, QUBOs' constraints, and the readers of models."""
