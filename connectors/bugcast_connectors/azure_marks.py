"""What a priority says in Azure Boards, whether it is read live or from an export."""

# Their priority is that of running them, and they stay open for good.
_TEST_TYPES = ("Test Case", "Test Plan", "Test Suite", "Shared Steps", "Shared Parameter")
TOP_PRIORITY = "priority: highest"


def is_test(kind: str) -> bool:
    return kind in _TEST_TYPES


def priority_labels(kind: str, priority: str) -> tuple[str, ...]:
    labels = (f"priority: {priority}",) if priority else ()
    # Azure defines 1 as what the product cannot ship without, where other trackers' P1 is not their highest.
    return (*labels, TOP_PRIORITY) if priority == "1" and not is_test(kind) else labels
