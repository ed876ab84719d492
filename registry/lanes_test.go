package registry

import (
	"strings"
	"testing"
)

func TestADenseMessageRunsAloneButLetsLightOnesPass(t *testing.T) {
	t.Parallel()
	l := newLanes()
	for _, text := range []string{strings.Repeat("AS1,", 1<<19), "as-set: AS-X\n"} {
		leave, err := l.enter(t.Context(), Submission{Texts: []Text{{Body: []byte(text)}}})
		if err != nil {
			t.Fatal(err)
		}
		defer leave()
	}
	if l.heavy.TryAcquire(1) {
		t.Error("another heavy message could run beside it")
	}
}
