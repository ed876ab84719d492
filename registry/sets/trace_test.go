package sets

import "testing"

func TestATracerStopsAtItsBoundAndSaysSo(t *testing.T) {
	const first, second = "as-set: AS-A; members: AS1", "as-set: AS-A; members: AS1, AS2"
	c := Comparison{
		Before:  indexOf(first),
		After:   indexOf("as-set: AS-A; members: AS1, AS2, AS3"),
		Root:    ref("AS-A"),
		Options: from("TEST"),
	}
	tracer := c.Trace(must(c.Difference()))
	tracer.workLeft = 1
	if !tracer.Undo(object(second)) || !tracer.Done() || tracer.Complete() {
		t.Errorf("after the last work: done %v, complete %v", tracer.Done(), tracer.Complete())
	}
	if got := answer(c.After.AppendMembers(nil, c.Root, c.Options)); got != "AS1 AS2 AS3" {
		t.Errorf("the tracer has changed the index to %s", got)
	}
}

func TestATracerDoesNotExpandAfterChangesThatCannotMatter(t *testing.T) {
	c := Comparison{
		Before:  indexOf("as-set: AS-A; members: AS1"),
		After:   indexOf("as-set: AS-A; members: AS1, AS2"),
		Root:    ref("AS-A"),
		Options: from("TEST"),
	}
	tracer := c.Trace(must(c.Difference()))
	first := tracer.contents.graph
	for _, previous := range objects(
		"as-set: AS-B; members: AS2", "as-set: AS-A; members: AS2, AS7",
		"route: 10.0.0.0/8; origin: AS2", "aut-num: AS1",
	) {
		if tracer.Undo(previous) || tracer.contents.graph != first {
			t.Errorf("%s was taken to matter", previous.ID)
		}
	}
}
