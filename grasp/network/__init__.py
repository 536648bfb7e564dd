"""The network design problem: instances, designs, and the kernels' binding to the engine."""
