package mailupdates

import (
	"context"
	"testing"

	"routebook/registry"
)

func TestAMailOfUnknownOutcomeIsNotCalledFailed(t *testing.T) {
	o := newOffice(t)
	p := &processor{reg: o.Registry, cfg: o.cfg.withDefaults()}
	p.submit = func(context.Context, registry.Submission) (*registry.Report, error) {
		return nil, registry.ErrOutcomeUnknown
	}
	var lastTry registry.Incoming
	lastTry.Sender = author
	lastTry.Attempts = maxAttempts - 1
	lastTry.Raw = []byte(letterFrom(author, "\n"+set("AS-X")+password))

	if s := p.attempt(t.Context(), lastTry); len(s.Letters)+len(s.Setbacks)+len(s.Done) > 0 {
		t.Errorf("the mail was settled: %+v", s)
	}
}
