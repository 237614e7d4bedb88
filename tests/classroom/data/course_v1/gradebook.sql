BEGIN TRANSACTION;
CREATE TABLE alembic_version (version_num VARCHAR(32) NOT NULL);
INSERT INTO "alembic_version" VALUES('e43177bfe90b');
CREATE TABLE assignment (
	id VARCHAR(32) NOT NULL, 
	name VARCHAR(128) NOT NULL, 
	duedate DATETIME, 
	course_id VARCHAR(128) NOT NULL, 
	PRIMARY KEY (id), 
	UNIQUE (name), 
	FOREIGN KEY(course_id) REFERENCES course (id)
);
INSERT INTO "assignment" VALUES('4ed1119dec2b470aaf702621a44b6ca3','99_sample',NULL,'spikecoding');
CREATE TABLE base_cell (
	id VARCHAR(32) NOT NULL, 
	name VARCHAR(128) NOT NULL, 
	notebook_id VARCHAR(32) NOT NULL, 
	type VARCHAR(50), 
	PRIMARY KEY (id), 
	UNIQUE (name, notebook_id, type), 
	FOREIGN KEY(notebook_id) REFERENCES notebook (id)
);
INSERT INTO "base_cell" VALUES('49456187a9dc49da985824b7d8e01acf','exercise-99-1','75ddb78a6991478eafb5d2b801472a4e','GradeCell');
INSERT INTO "base_cell" VALUES('c6b733664e5a4cd5a11e5401a3970909','exercise-99-2','75ddb78a6991478eafb5d2b801472a4e','GradeCell');
INSERT INTO "base_cell" VALUES('ddcf80fe98044537b6965c2cf622a2e9','exercise-99-3','75ddb78a6991478eafb5d2b801472a4e','GradeCell');
INSERT INTO "base_cell" VALUES('cc6576a7b70d417ab7a4ceedb2b78ee8','exercise-99-1-answer','75ddb78a6991478eafb5d2b801472a4e','SolutionCell');
INSERT INTO "base_cell" VALUES('9620669d9788455daee4902f4e312342','exercise-99-2','75ddb78a6991478eafb5d2b801472a4e','SolutionCell');
INSERT INTO "base_cell" VALUES('0c62b7aa5ae6414cb0082d4ba519369b','exercise-99-3','75ddb78a6991478eafb5d2b801472a4e','SolutionCell');
CREATE TABLE comment (
	id VARCHAR(32) NOT NULL, 
	notebook_id VARCHAR(32), 
	cell_id VARCHAR(32), 
	auto_comment TEXT, 
	manual_comment TEXT, 
	PRIMARY KEY (id), 
	UNIQUE (cell_id, notebook_id), 
	FOREIGN KEY(notebook_id) REFERENCES submitted_notebook (id), 
	FOREIGN KEY(cell_id) REFERENCES base_cell (id)
);
INSERT INTO "comment" VALUES('240d41746f14403bba300215727f86fb','c5b16cda2f5a459f8f27be6e3c2623f8','cc6576a7b70d417ab7a4ceedb2b78ee8',NULL,NULL);
INSERT INTO "comment" VALUES('fac1b6ccfbbc40cda952ae79f5b5f9dd','c5b16cda2f5a459f8f27be6e3c2623f8','9620669d9788455daee4902f4e312342',NULL,'Say why.');
INSERT INTO "comment" VALUES('2c4bf75dc4174a27a3f5f2376e581909','c5b16cda2f5a459f8f27be6e3c2623f8','0c62b7aa5ae6414cb0082d4ba519369b',NULL,NULL);
CREATE TABLE course (
	id VARCHAR(128) NOT NULL, 
	PRIMARY KEY (id), 
	UNIQUE (id)
);
INSERT INTO "course" VALUES('spikecoding');
INSERT INTO "course" VALUES('default_course');
CREATE TABLE grade (
	id VARCHAR(32) NOT NULL, 
	notebook_id VARCHAR(32), 
	cell_id VARCHAR(32), 
	auto_score FLOAT, 
	manual_score FLOAT, 
	extra_credit FLOAT, 
	needs_manual_grade BOOLEAN NOT NULL, 
	PRIMARY KEY (id), 
	UNIQUE (cell_id, notebook_id), 
	FOREIGN KEY(notebook_id) REFERENCES submitted_notebook (id), 
	FOREIGN KEY(cell_id) REFERENCES base_cell (id)
);
INSERT INTO "grade" VALUES('74eea85b53bb4bed86a176e7823f5baa','c5b16cda2f5a459f8f27be6e3c2623f8','49456187a9dc49da985824b7d8e01acf',3.0,NULL,NULL,0);
INSERT INTO "grade" VALUES('882b30cb25224f788382b1841801468b','c5b16cda2f5a459f8f27be6e3c2623f8','c6b733664e5a4cd5a11e5401a3970909',NULL,1.5,NULL,0);
INSERT INTO "grade" VALUES('e8f412be7a564c55a191a770c33aed12','c5b16cda2f5a459f8f27be6e3c2623f8','ddcf80fe98044537b6965c2cf622a2e9',NULL,NULL,NULL,1);
CREATE TABLE grade_cells (
	id VARCHAR(32) NOT NULL, 
	max_score FLOAT NOT NULL, 
	cell_type VARCHAR(8) NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(id) REFERENCES base_cell (id)
);
INSERT INTO "grade_cells" VALUES('49456187a9dc49da985824b7d8e01acf',3.0,'code');
INSERT INTO "grade_cells" VALUES('c6b733664e5a4cd5a11e5401a3970909',2.0,'markdown');
INSERT INTO "grade_cells" VALUES('ddcf80fe98044537b6965c2cf622a2e9',3.0,'markdown');
CREATE TABLE notebook (
	id VARCHAR(32) NOT NULL, 
	name VARCHAR(128) NOT NULL, 
	assignment_id VARCHAR(32), 
	kernelspec VARCHAR(1024), 
	PRIMARY KEY (id), 
	UNIQUE (name, assignment_id), 
	FOREIGN KEY(assignment_id) REFERENCES assignment (id)
);
INSERT INTO "notebook" VALUES('75ddb78a6991478eafb5d2b801472a4e','99_sample','4ed1119dec2b470aaf702621a44b6ca3','{"display_name": "Python 3", "language": "python", "name": "python3"}');
CREATE TABLE solution_cells (
	id VARCHAR(32) NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(id) REFERENCES base_cell (id)
);
INSERT INTO "solution_cells" VALUES('cc6576a7b70d417ab7a4ceedb2b78ee8');
INSERT INTO "solution_cells" VALUES('9620669d9788455daee4902f4e312342');
INSERT INTO "solution_cells" VALUES('0c62b7aa5ae6414cb0082d4ba519369b');
CREATE TABLE source_cell (
	id VARCHAR(32) NOT NULL, 
	name VARCHAR(128) NOT NULL, 
	cell_type VARCHAR(8) NOT NULL, 
	locked BOOLEAN NOT NULL, 
	source TEXT, 
	checksum VARCHAR(128), 
	notebook_id VARCHAR(32), 
	PRIMARY KEY (id), 
	UNIQUE (name, notebook_id), 
	FOREIGN KEY(notebook_id) REFERENCES notebook (id)
);
INSERT INTO "source_cell" VALUES('c27b9235808d4d88b9ffccd4d26a7ac2','setup-0','code',1,'import numpy as np

import spikecoding as scn
from spikecoding import book

tau, dt = 0.1, 1e-4
weight = float(np.loadtxt("data/weight.txt"))','307fce55e5b5214ccea2acaef106f489','75ddb78a6991478eafb5d2b801472a4e');
INSERT INTO "source_cell" VALUES('8743fb0e48f9424eae61f7bb22529355','exercise-99-1-prompt','markdown',1,'**Exercise 99.1: The thresholds** (code, 3 points)

Write `thresholds(D, mu)`, which returns the threshold of each neuron for a decoder of shape $(M, N)$.

<details><summary>Hint</summary>

Each neuron is a *column* of $D$.

</details>','8c00f09a3d5c9bf0cf919fec53a89eb8','75ddb78a6991478eafb5d2b801472a4e');
INSERT INTO "source_cell" VALUES('9d204bde3e5d4756a908c9db90c9b896','exercise-99-1-answer','code',0,'def thresholds(D, mu):
    """The threshold of each neuron, of shape (N,)."""
    raise NotImplementedError
','e6c3d216d52b891ccc2c1daf5d4fbbfd','75ddb78a6991478eafb5d2b801472a4e');
INSERT INTO "source_cell" VALUES('770b0c24b43445818533632dca24c68f','exercise-99-1','code',1,'# Run this cell to check your answer.
@book.check("99.1")
def outcome():
    D = np.array([[1.0, 0.0, 3.0], [0.0, 2.0, 4.0]])
    book.expect(
        thresholds(D, 0.0),
        [0.5, 2.0, 12.5],
        "the thresholds with no cost",
        mistakes={"These are twice too large: a spike helps from half way.": [1, 4, 25]},
    )
    book.require(
        np.allclose(thresholds(D, 1.0) - thresholds(D, 0.0), 0.5),
        r"A cost of $\mu = 1$ should raise each threshold by a half. Is it inside the bracket?",
    )
    ### BEGIN HIDDEN TESTS
    book.expect(thresholds(np.array([[0.2, -0.4]]), 0.02), [0.03, 0.09], "a one-dimensional signal")
    ### END HIDDEN TESTS


outcome.marks(3, out_of=2)
### BEGIN HIDDEN TESTS
outcome.marks(3, out_of=3)
### END HIDDEN TESTS','0d22d171600ebeaf4764072784deda39','75ddb78a6991478eafb5d2b801472a4e');
INSERT INTO "source_cell" VALUES('88631f03ce2c4aa0b063928b33612d19','exercise-99-2-prompt','markdown',1,'**Exercise 99.2: The reset** (on paper, 2 points)

Show that with no linear cost a neuron resets from $T_i$ to $-T_i$.

<details><summary>Hint</summary>

What is $\Omega_{ii}$?

</details>','0e34e68f4b024a14169281faafe57c6d','75ddb78a6991478eafb5d2b801472a4e');
INSERT INTO "source_cell" VALUES('2004bae4a13342e8a73dbadf43221d0e','exercise-99-2','markdown',0,'YOUR ANSWER HERE','80f915f1395fedee69c7b89839101d51','75ddb78a6991478eafb5d2b801472a4e');
INSERT INTO "source_cell" VALUES('80b8ae0ae0ff401b9bd80dc7fe53ae8c','exercise-99-3-prompt','markdown',1,'**Exercise 99.3: Unequal neurons** (open-ended, 3 points)

Give the neurons decoders of different sizes. Whose death matters most?

<details><summary>Hint</summary>

Compare the rates first.

</details>','4ce727ecc17b32b62018b85de598ea11','75ddb78a6991478eafb5d2b801472a4e');
INSERT INTO "source_cell" VALUES('5c58b5fc97524fadaa10fb115b2282f8','exercise-99-3','markdown',0,'YOUR ANSWER HERE','978911e6d32dd9fd9b441f5664469394','75ddb78a6991478eafb5d2b801472a4e');
CREATE TABLE student (
	id VARCHAR(128) NOT NULL, 
	first_name VARCHAR(128), 
	last_name VARCHAR(128), 
	email VARCHAR(128), 
	lms_user_id VARCHAR(128), 
	PRIMARY KEY (id)
);
INSERT INTO "student" VALUES('ada',NULL,NULL,NULL,NULL);
CREATE TABLE submitted_assignment (
	id VARCHAR(32) NOT NULL, 
	assignment_id VARCHAR(32), 
	student_id VARCHAR(128), 
	timestamp DATETIME, 
	extension DATETIME, 
	PRIMARY KEY (id), 
	UNIQUE (assignment_id, student_id), 
	FOREIGN KEY(assignment_id) REFERENCES assignment (id), 
	FOREIGN KEY(student_id) REFERENCES student (id)
);
INSERT INTO "submitted_assignment" VALUES('a75244fc8cbe4a17bdd4e7378c081286','4ed1119dec2b470aaf702621a44b6ca3','ada',NULL,NULL);
CREATE TABLE submitted_notebook (
	id VARCHAR(32) NOT NULL, 
	assignment_id VARCHAR(32), 
	notebook_id VARCHAR(32), 
	flagged BOOLEAN, 
	late_submission_penalty FLOAT, 
	PRIMARY KEY (id), 
	UNIQUE (notebook_id, assignment_id), 
	FOREIGN KEY(assignment_id) REFERENCES submitted_assignment (id), 
	FOREIGN KEY(notebook_id) REFERENCES notebook (id)
);
INSERT INTO "submitted_notebook" VALUES('c5b16cda2f5a459f8f27be6e3c2623f8','a75244fc8cbe4a17bdd4e7378c081286','75ddb78a6991478eafb5d2b801472a4e',0,NULL);
CREATE TABLE task_cells (
	id VARCHAR(32) NOT NULL, 
	max_score FLOAT NOT NULL, 
	cell_type VARCHAR(8) NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(id) REFERENCES base_cell (id)
);
COMMIT;
