"""Life laws, stress laws, block diagrams, handbook part models and fitting."""
