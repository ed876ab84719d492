package syncupdates

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"routebook/auth"
	"routebook/registry"
	"routebook/schema"
	"routebook/schema/value"
)

// irrdAnswer is IRRd's answer to /v1/submit/, field for field.
type irrdAnswer struct {
	Meta    map[string]json.RawMessage `json:"request_meta"`
	Summary irrdSummary                `json:"summary"`
	Objects []irrdResult               `json:"objects"`
}

type irrdSummary struct {
	Found            int `json:"objects_found"`
	Successful       int `json:"successful"`
	SuccessfulCreate int `json:"successful_create"`
	SuccessfulModify int `json:"successful_modify"`
	SuccessfulDelete int `json:"successful_delete"`
	Failed           int `json:"failed"`
	FailedCreate     int `json:"failed_create"`
	FailedModify     int `json:"failed_modify"`
	FailedDelete     int `json:"failed_delete"`
}

type irrdResult struct {
	Successful bool             `json:"successful"`
	Type       *registry.Action `json:"type"`
	Class      *schema.Class    `json:"object_class"`
	Key        *string          `json:"rpsl_pk"`
	Infos      []string         `json:"info_messages"`
	Errors     []string         `json:"error_messages"`
	NewText    *string          `json:"new_object_text"`
	Submitted  string           `json:"submitted_object_text"`
}

func orNull[T ~string](s T) *T {
	if s == "" {
		return nil
	}
	return &s
}

func newIRRdAnswer(report *registry.Report, meta map[string]json.RawMessage) irrdAnswer {
	answer := irrdAnswer{Meta: meta, Objects: make([]irrdResult, len(report.Results))}
	for i, r := range report.Results {
		answer.Objects[i] = newIRRdResult(r, report.Problems)
		answer.Summary.count(answer.Objects[i])
	}
	return answer
}

func (s *irrdSummary) count(r irrdResult) {
	total, create, modify, remove := &s.Failed, &s.FailedCreate, &s.FailedModify, &s.FailedDelete
	if r.Successful {
		total, create, modify, remove = &s.Successful, &s.SuccessfulCreate, &s.SuccessfulModify, &s.SuccessfulDelete
	}
	s.Found++
	*total++
	switch {
	case r.Type == nil:
	case *r.Type == registry.Create:
		*create++
	case *r.Type == registry.Delete:
		*remove++
	default:
		*modify++
	}
}

// newIRRdResult repeats the remarks on the whole message, for which IRRd's answer has no place.
func newIRRdResult(r registry.Result, general []schema.Problem) irrdResult {
	out := irrdResult{
		Successful: r.Status == registry.Succeeded, Class: orNull(r.Class), Key: orNull(value.Upper(string(r.Key))),
		Infos: []string{}, Errors: []string{}, Submitted: r.Submitted(),
	}
	if r.Action == registry.NoOperation {
		r.Action = registry.Modify
	}
	if r.Key != "" && r.Source != "" {
		out.Type = &r.Action
	}
	if out.Successful {
		out.NewText = &r.Object
	}
	refused := r.Authorization != nil && !r.Authorization.Met
	if refused {
		out.Errors = irrdRefusals(r.ID, r.Authorization)
		out.Infos = append(out.Infos, "Authorisation needs "+r.Authorization.Expression()+"\n"+r.Authorization.String())
	}
	for _, p := range slices.Concat(general, r.Problems) {
		text := p.Text
		if detail := p.Detail(); strings.HasPrefix(detail, "(") {
			text += " " + detail
		} else if detail != "" {
			text += " (" + detail + ")"
		}
		switch text = strings.ReplaceAll(text, "\n", "; "); {
		case refused && p.Code == schema.CodeNotAuthorized: // said above, in IRRd's words
		case p.Severity == schema.Error && !out.Successful:
			out.Errors = append(out.Errors, text)
		default:
			out.Infos = append(out.Infos, text)
		}
	}
	return out
}

func irrdRefusals(id schema.ID, t *auth.Tree) (messages []string) {
	for _, branch := range t.Unmet() {
		why := branch.Label()
		if names := branch.Maintainers(); len(names) > 0 {
			why = "must be authenticated by one of: " + string(names[0])
			for _, name := range names[1:min(len(names), 100)] {
				why += ", " + string(name)
			}
			if from := branch.Object; from.Key != "" && from != id {
				why += fmt.Sprintf(" - from parent %s %s", from.Class, from.Key)
			}
		}
		messages = append(messages, fmt.Sprintf("Authorisation for %s %s failed: %s", id.Class, value.Upper(string(id.Key)), why))
	}
	return messages
}
