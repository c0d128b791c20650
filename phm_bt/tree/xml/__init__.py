"""The XML loader, and the nodes of BehaviorTree.CPP and Nav2."""
