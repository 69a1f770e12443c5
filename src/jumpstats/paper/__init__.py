"""What only the paper of Kleinherbers et al. needs: its dot, its figures and its claims."""
