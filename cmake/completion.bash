# Completes `ledchips` in a shell that has sourced the workspace. Ubuntu 22.04 has the second name.
for _ledchips_register in register-python-argcomplete register-python-argcomplete3; do
  if command -v "$_ledchips_register" >/dev/null; then
    eval "$("$_ledchips_register" ledchips)"
    break
  fi
done
unset _ledchips_register
