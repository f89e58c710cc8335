"""The variational tracker."""
