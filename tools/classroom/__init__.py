"""What a class needs: handouts, worksheets and marking."""
