"""What would make fewer jobs late. Start reading at `search`."""
