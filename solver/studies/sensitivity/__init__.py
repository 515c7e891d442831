"""The study of one parameter of a support vector model, as in Cao and Tay 2003."""
