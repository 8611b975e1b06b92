"""What a study is to run: its instances, methods and limits, and the optima that are known."""
