"""The code that tests share. A test module imports from here, and never from another one."""
