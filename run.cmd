@echo off
rem The same as ./run, for Windows: run demo, run test, or any slipwork command.
where py >nul 2>nul
if errorlevel 1 goto without_launcher
py -3 "%~dp0run" %*
exit /b %errorlevel%
:without_launcher
python "%~dp0run" %*
exit /b %errorlevel%
