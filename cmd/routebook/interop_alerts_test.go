//go:build interop

package main

import (
	"os/exec"
	"testing"
)

func TestInteropAlertRules(t *testing.T) {
	execute(t, exec.Command("promtool", "check", "rules", "--lint-fatal", alertRules), "").want(t, 0, "SUCCESS")
	execute(t, exec.Command("promtool", "test", "rules", alertRuleTests), "").want(t, 0, "SUCCESS")
}
