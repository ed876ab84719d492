package registry

import (
	"context"
	"maps"
	"slices"
	"strings"

	"routebook/registry/internal/store"
)

// auditRecord says who sent the message, which credentials were accepted, and what became of each object.
func (rd *round) auditRecord() store.AuditRecord {
	consents := map[string]bool{}
	for _, it := range rd.items {
		for _, c := range it.plan().Consents {
			consents[c.String()] = true
		}
	}
	var lines []string
	for _, result := range rd.report.Results {
		lines = append(lines, result.headline()+" ("+string(result.Source)+")")
	}
	m := rd.message
	return store.AuditRecord{
		At:          rd.now,
		Channel:     string(m.From.Channel),
		Client:      m.From.String(),
		Keywords:    m.Keywords.String(),
		Credentials: strings.Join(slices.Sorted(maps.Keys(consents)), ", "),
		Outcome:     string(rd.report.Outcome),
		Objects:     strings.Join(lines, "\n"),
	}
}

func (r *Registry) expireAudit(ctx context.Context) error {
	if r.settings.AuditRetention == 0 {
		return nil
	}
	before := r.Now().Add(-r.settings.AuditRetention)
	return r.store.WriteInSteps(ctx, func(tx *store.Tx) (more bool, err error) { return tx.ExpireAudit(before) })
}
