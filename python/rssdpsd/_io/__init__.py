"""What every file needs: decoding its text, refusing it clearly, and writing it whole."""
