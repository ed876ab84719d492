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
	irrdVerdict
	NewText   *string `json:"new_object_text"`
	Submitted string  `json:"submitted_object_text"`
}

// irrdVerdict is the part of a result that /v1/suspension/ has too.
type irrdVerdict struct {
	Successful bool             `json:"successful"`
	Type       *registry.Action `json:"type"`
	Class      *schema.Class    `json:"object_class"`
	Key        *string          `json:"rpsl_pk"`
	Infos      []string         `json:"info_messages"`
	Errors     []string         `json:"error_messages"`
}

// orNull makes an empty string a JSON null.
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

func (s *irrdSummary) count(result irrdResult) {
	s.Found++
	if result.Successful {
		s.Successful++
		countAction(result.Type, &s.SuccessfulCreate, &s.SuccessfulModify, &s.SuccessfulDelete)
	} else {
		s.Failed++
		countAction(result.Type, &s.FailedCreate, &s.FailedModify, &s.FailedDelete)
	}
}

// countAction adds one to the counter for the action, if the action is known.
func countAction(action *registry.Action, creates, modifies, deletes *int) {
	if action == nil {
		return
	}
	switch *action {
	case registry.Create:
		*creates++
	case registry.Delete:
		*deletes++
	case registry.Suspend, registry.Reactivate: // they have no counter
	default:
		*modifies++
	}
}

// newIRRdResult translates the result for one object. IRRd's answer has no place for
// problems of the whole message, so each object repeats them.
func newIRRdResult(result registry.Result, messageProblems []schema.Problem) irrdResult {
	out := irrdResult{Submitted: result.Submitted()}
	out.irrdVerdict = irrdVerdict{
		Successful: result.Status == registry.Succeeded,
		Class:      orNull(result.Class),
		Key:        orNull(value.Upper(string(result.Key))),
		Infos:      []string{},
		Errors:     []string{},
	}
	if result.Action == registry.NoOperation {
		result.Action = registry.Modify
	}
	if result.Key != "" && result.Source != "" {
		out.Type = &result.Action
	}
	if out.Successful {
		out.NewText = &result.Object
	}

	tree := result.Authorization
	refused := tree != nil && !tree.Met
	if refused {
		out.Errors = irrdRefusals(result.ID, tree)
		out.Infos = append(out.Infos, "Authorisation needs "+tree.Expression()+"\n"+tree.String())
	}
	for _, problem := range slices.Concat(messageProblems, result.Problems) {
		switch {
		case refused && problem.Code == schema.CodeNotAuthorized: // said above, in IRRd's words
		case problem.Severity == schema.Error && !out.Successful:
			out.Errors = append(out.Errors, irrdMessage(problem))
		default:
			out.Infos = append(out.Infos, irrdMessage(problem))
		}
	}
	return out
}

// irrdMessage writes a problem on one line, with its detail in parentheses.
func irrdMessage(problem schema.Problem) string {
	text := problem.Text
	if detail := problem.Detail(); strings.HasPrefix(detail, "(") {
		text += " " + detail
	} else if detail != "" {
		text += " (" + detail + ")"
	}
	return strings.ReplaceAll(text, "\n", "; ")
}

// irrdRefusals returns a message in IRRd's words for each branch of the tree that is not met.
func irrdRefusals(id schema.ID, tree *auth.Tree) (messages []string) {
	key := value.Upper(string(id.Key))
	for _, branch := range tree.Unmet() {
		reason := irrdReason(id, branch)
		messages = append(messages, fmt.Sprintf("Authorisation for %s %s failed: %s", id.Class, key, reason))
	}
	return messages
}

// maxListedMaintainers is the most maintainers that one refusal names.
const maxListedMaintainers = 100

// irrdReason says which maintainers would meet a branch, or else why none can.
func irrdReason(id schema.ID, branch *auth.Tree) string {
	names := branch.Maintainers()
	if len(names) == 0 {
		return branch.Label()
	}
	reason := "must be authenticated by one of: " + string(names[0])
	for _, name := range names[1:min(len(names), maxListedMaintainers)] {
		reason += ", " + string(name)
	}
	if parent := branch.Object; parent.Key != "" && parent != id {
		reason += fmt.Sprintf(" - from parent %s %s", parent.Class, parent.Key)
	}
	return reason
}
